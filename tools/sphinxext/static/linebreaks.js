// Lets a typeset formula run over several lines, which MathJax 3 cannot do.
//
// MathJax draws a formula as one SVG picture, with a row of symbols in it. We
// cut that picture where a mathematician would, and the browser wraps the
// pieces. They are nested, so that it uses the best places first.
(() => {
  const RELATIONS = "=<>≤≥≈∼≡≠∝→⟶⇒⟹⟺↦";
  const OPERATORS = "+−±×";
  const OPENING = "([{⟨⌊⌈";
  const CLOSING = ")]}⟩⌋⌉";
  const QUAD = 1000; // one em, in the picture's units
  const FITS_ANY_LINE = 9 * QUAD;

  const leftOf = (symbol) => symbol.transform.baseVal.consolidate()?.matrix.e ?? 0;
  const charactersOf = (symbol) =>
    [...symbol.querySelectorAll("[data-c]")].map((glyph) =>
      String.fromCodePoint(parseInt(glyph.dataset.c, 16)),
    );

  /** Each symbol, its extent, and the cost of starting a new line with it. */
  function measure(row, width) {
    const symbols = [...row.children];
    const lefts = [...symbols.map(leftOf), width];
    const items = [];
    let depth = 0; // of brackets
    let inBars = false; // of an absolute value or a norm
    let previous = "(";
    symbols.forEach((symbol, i) => {
      const [left, right] = [lefts[i], lefts[i + 1]];
      const characters = charactersOf(symbol);
      const isSpace = symbol.matches("[data-mml-node=mstyle]") && !characters.length;
      if (isSpace && right - left >= QUAD && !depth) {
        previous = "quad";
        return;
      }
      const sign = symbol.matches("[data-mml-node=mo]") ? characters[0] : "x";
      // After another sign or a bracket, a minus belongs to what follows it.
      const followsSign = (RELATIONS + OPERATORS + OPENING).includes(previous);
      let cost = Infinity;
      if (previous === "quad") cost = 0;
      else if (previous === ",") cost = 1;
      else if (!followsSign && RELATIONS.includes(sign)) cost = 2;
      else if (!followsSign && OPERATORS.includes(sign)) cost = 3;
      items.push({ symbol, left, right, cost: cost + 4 * (depth + inBars) });
      for (const character of characters) {
        depth += OPENING.includes(character) - CLOSING.includes(character);
        if (!depth && "|‖∥".includes(character)) inBars = !inBars;
      }
      if (!isSpace) previous = sign;
    });
    return items;
  }

  /** A picture like `svg` that shows only these symbols. */
  function cutOut(svg, row, items) {
    const { y, width, height } = svg.viewBox.baseVal;
    const [left, right] = [items[0].left, items.at(-1).right];
    const share = (right - left) / width;
    const piece = svg.cloneNode();
    piece.setAttribute("viewBox", `${left} ${y} ${right - left} ${height}`);
    piece.setAttribute("width", `${share * parseFloat(svg.getAttribute("width"))}ex`);
    piece
      .appendChild(row.parentNode.cloneNode())
      .appendChild(row.cloneNode())
      .append(...items.map(({ symbol }) => symbol));
    return piece;
  }

  /** Divide the symbols at their cheapest places, and each part in its turn. */
  function divide(svg, row, items) {
    const cheapest = Math.min(...items.slice(1).map(({ cost }) => cost));
    if (cheapest === Infinity) return cutOut(svg, row, items);
    const parts = [];
    for (const item of items) {
      if (!parts.length || item.cost === cheapest) parts.push([]);
      parts.at(-1).push(item);
    }
    const group = document.createElement("span");
    group.className = cheapest === 0 ? "pieces apart" : "pieces";
    group.append(...parts.map((part) => divide(svg, row, part)));
    return group;
  }

  /** Cut up the formula in a `.math` element, unless that is done already. */
  window.allowLineBreaks = (formula) => {
    const svg = formula.querySelector("mjx-container > svg[viewBox]");
    const row = svg?.querySelector("[data-mml-node=math]");
    if (!row) return;
    const items = measure(row, svg.viewBox.baseVal.width);
    if (items.slice(1).every(({ cost }) => cost === Infinity)) return;
    svg.replaceWith(divide(svg, row, items));
    // A formula that flows with its sentence has no box that could scroll.
    const widths = items.map(({ left, right }) => right - left);
    if (Math.max(...widths) < FITS_ANY_LINE) formula.classList.add("flowing");
  };
})();

title: Stochastic Simulation
author: the Stochastic Simulation developers
copyright: "2026"

# The book's public address, as https://github.com/OWNER/REPOSITORY. Setting it
# turns on the launch buttons: see docs/publishing.md.
repository:
  url: ""

only_build_toc_files: true
exclude_patterns: [".*", "**/.*", _build, build, venv, benchmarks, docs, src, tests, tools, README.md]

execute:
  execute_notebooks: cache
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

html:
  extra_footer: From Stochastic Simulation. Text and figures are under CC BY 4.0, and code under BSD-3-Clause. Data sets keep their own terms.
  use_multitoc_numbering: false # tools/sphinxext/numbering.py numbers the chapters

bibtex_bibfiles: [chapters/references.bib]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: book.tex

sphinx:
  extra_extensions: [sphinx_proof]
  local_extensions:
    tools.sphinxext: .
  recursive_update: true
  config:
    add_module_names: false
    autodoc_member_order: bysource
    autodoc_typehints: none # the docstrings give the types in words
    copybutton_exclude: .linenos, .gp, .go # an example's prompts and output
    default_role: py:obj
    html_context:
      default_mode: auto # or the theme logs an error on every page
    html_copy_source: false
    html_domain_indices: false # chapters/a-to-z.md is the one index
    html_show_copyright: false
    html_theme_options:
      navbar_persistent: [] # or there are two search boxes
    html_use_index: false
    # Pages are typeset sooner if each glyph is drawn in place, not referred to.
    mathjax3_config: {svg: {fontCache: none}}
    mathjax_path: tex-svg-full.js
    myst_heading_anchors: 3
    # Laid out as parameters are, so that one line may name several attributes.
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_google_docstring: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_ipywidgets_js: {}
    nb_render_markdown_format: myst # figures arrive as a directive
    nitpick_ignore_regex: [["py:.*", ".*"]] # in a docstring, `x` may be an argument
    nitpicky: true
    toc_object_entries: false
    # One counter, so that Theorem 3.4 comes after Proposition 3.3.
    prf_realtyp_to_countertyp:
      corollary: theorem
      lemma: theorem
      proposition: theorem

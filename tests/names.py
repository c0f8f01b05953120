"""What the package and the chapters define."""

import ast
import importlib
import inspect
from types import SimpleNamespace

import jupytext

import stochsim
from tools.book import Book


def public_names():
    """Yield the module, the name and the object of everything exported."""
    subjects = [f"stochsim.{name}" for name in dir(stochsim) if name.islower()]
    for path in "stochsim", *subjects:
        module = importlib.import_module(path)
        for name in module.__all__:
            yield path, name, getattr(module, name)


def is_called(item):
    """Whether users call it, as they do not an exception or a property."""
    is_error = inspect.isclass(item) and issubclass(item, Exception)
    return callable(item) and not is_error


def public_members():
    """Yield, by full name, everything exported and each class's members."""
    for module, name, item in public_names():
        yield f"{module}.{name}", item
        if inspect.isclass(item) and is_called(item):
            # A dataclass's fields are in its signature.
            fields = getattr(item, "__dataclass_fields__", ())
            for member, value in inspect.getmembers(item):
                if not member.startswith("_") and member not in fields:
                    yield f"{module}.{name}.{member}", value


def defined_in(chapter):
    """A chapter's imports and functions, without running its examples.

    So no function there may take a default value from a cell's variable.
    """
    page, names = Book().find(chapter), {}
    for cell in jupytext.read(page).cells:
        if cell.cell_type == "code":
            kinds = ast.Import, ast.ImportFrom, ast.FunctionDef
            tree = ast.parse(cell.source)
            tree.body = [node for node in tree.body if isinstance(node, kinds)]
            exec(compile(tree, page, "exec"), names)
    return SimpleNamespace(**names)

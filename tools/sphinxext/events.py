"""Switching off what Sphinx or another extension would do."""

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError


def disconnect(app: Sphinx, event: str, handler: str) -> None:
    """Stop calling the function or method with this qualified name."""
    found = [
        listener
        for listener in app.events.listeners[event]
        if getattr(listener.handler, "__qualname__", "") == handler
    ]
    if not found:
        raise ExtensionError(
            f"{handler} does not listen to {event}, so it cannot be switched "
            "off; has an upgrade renamed it?"
        )
    for listener in found:
        app.disconnect(listener.id)

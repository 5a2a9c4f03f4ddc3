"""The web console for administrators and moderators. It needs the extra `web`."""

from partygraph.web.app import create_app, serve

__all__ = ["create_app", "serve"]

"""What can be done to each kind of object. Importing a module adds its verbs to the routes."""

from partygraph.web.verbs import group, item, project, user
from partygraph.web.verbs.frame import routes

__all__ = ["group", "item", "project", "routes", "user"]

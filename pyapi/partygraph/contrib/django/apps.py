from django.apps import AppConfig
from django.core.checks import Tags, register
from django.db import connections
from django.db.backends.signals import connection_created

from partygraph.contrib.django import (
    checks,
    commands,
    hidden,
    refusals,
    requests,
    schema,
    sessions,
    writes,
)


class PartygraphConfig(AppConfig):
    name = "partygraph.contrib.django"
    label = "partygraph"

    def ready(self) -> None:
        register(checks.check_settings)
        register(checks.check_tables, Tags.database)
        connection_created.connect(sessions.attach)
        for connection in connections.all(initialized_only=True):
            if connection.connection is not None:
                sessions.attach(connection)
        commands.attach()
        hidden.attach()
        refusals.attach()
        requests.attach()
        schema.attach()
        writes.attach()

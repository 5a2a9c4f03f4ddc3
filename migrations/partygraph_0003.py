"""Applies sql/partygraph_0003.sql for the yoyo command. Built by scripts/build_migration.py."""

from yoyo import step

from partygraph.schema import yoyo_step

__depends__ = ["partygraph_0002"]
__transactional__ = False  # The step has a transaction of its own.

step(yoyo_step.apply(__file__), yoyo_step.refuse_rollback)

"""Alembic's entry point. `open_database` supplies the connection, within a transaction that excludes other starters."""

from alembic import context

given = context.config.attributes
context.configure(
    connection=given["connection"], version_table=given["version_table"], transactional_ddl=True, render_as_batch=True
)
context.run_migrations()

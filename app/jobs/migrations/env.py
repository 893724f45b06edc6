"""Alembic's entry point. `Database.open` supplies the connection, within a transaction that excludes other starters."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True, render_as_batch=True)
context.run_migrations()

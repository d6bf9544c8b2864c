"""A whole portal in one zip file, which opens on either database and in any later release.

It holds `manifest.json`, a `tables/APP.MODEL.jsonl` with the column names and then a row a line,
and every stored file under `files/`.
"""

import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryFile

from django.apps.registry import Apps
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from analysis import __version__
from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.atomic import replacing
from portal.operations.backup_tables import read_table, write_table

FORMAT_VERSION = 1
_LABELS = [app.rpartition(".")[2] for app in settings.PORTAL_APPS]
Migrations = list[tuple[str, str]]


def back_up(path: Path) -> None:
    """The portal may go on running: rows are read at one instant, and files never change."""
    applied = MigrationExecutor(connection).loader.applied_migrations
    migrations = sorted(key for key in applied if key[0] in _LABELS)
    if not migrations:
        raise InputError(_("There is no portal here to back up."))
    manifest = {"format_version": FORMAT_VERSION, "amagumo": __version__, "migrations": migrations}
    with replacing(path) as draft:
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("manifest.json", json.dumps(manifest))
            with _snapshot():
                for model in _models(_as_of(migrations)):
                    write_table(archive, model)
            for name in _stored_names(""):
                with (
                    default_storage.open(name) as stored,
                    archive.open(f"files/{name}", "w", force_zip64=True) as member,
                ):
                    shutil.copyfileobj(stored, member)


def restore(path: Path) -> None:
    """Fill an empty portal. Its tables are made as they were, filled, and then migrated."""
    try:
        with zipfile.ZipFile(path) as archive:
            migrations = _read_manifest(archive)
            _refuse_unless_empty()
            _restore_files(archive)
            _migrate_to(migrations)
            _restore_rows(archive, _models(_as_of(migrations)))
    except (zipfile.BadZipFile, KeyError, ValueError, EOFError, zipfile.zlib.error) as error:  # type: ignore[attr-defined]
        cause = _("{path}: The backup is damaged ({detail}).", path=str(path), detail=str(error))
        raise InputError(cause) from error
    call_command("migrate", verbosity=0)


@contextmanager
def _snapshot() -> Iterator[None]:
    with connection.cursor() as cursor:
        # On SQLite, Django's own transaction would lock every writer out meanwhile.
        is_sqlite = connection.vendor == "sqlite"
        cursor.execute("BEGIN" if is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _as_of(migrations: Migrations) -> Apps:
    return MigrationExecutor(connection).loader.project_state(migrations).apps


def _models(registry: Apps) -> list[type[Model]]:
    """Return our tables, but not the ties to Django's permissions, which roles replace."""
    return [
        model
        for model in registry.get_models(include_auto_created=True)
        if all(
            other._meta.app_label in _LABELS
            for other in (model, *(f.related_model for f in model._meta.concrete_fields))
            if isinstance(other, type)
        )
    ]


def _stored_names(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (f"{folder}{name}" for name in sorted(files) if not name.startswith("."))
    for name in sorted(folders):
        yield from _stored_names(f"{folder}{name}/")


def _read_manifest(archive: zipfile.ZipFile) -> Migrations:
    manifest = json.loads(archive.read("manifest.json"))
    migrations = [(app, name) for app, name in manifest["migrations"]]
    known = MigrationExecutor(connection).loader.graph.nodes
    if manifest["format_version"] > FORMAT_VERSION or any(key not in known for key in migrations):
        raise InputError(
            _("The backup needs Amagumo {version} or later.", version=manifest["amagumo"])
        )
    return migrations


def _refuse_unless_empty() -> None:
    """Starting a portal adds a first admin, who does not count until someone has logged in."""
    used = [
        "observations_source",
        "observations_upload",
        "accounts_user WHERE last_login IS NOT NULL",
    ]
    tables = connection.introspection.table_names()
    with connection.cursor() as cursor:
        for rows in used:
            if rows.split()[0] in tables:
                cursor.execute(f"SELECT 1 FROM {rows} LIMIT 1")
                if cursor.fetchone():
                    raise InputError(_("This portal is in use. Restore into an empty one."))


def _restore_files(archive: zipfile.ZipFile) -> None:
    for member in archive.namelist():
        folder, _slash, name = member.partition("/")
        if folder != "files":
            continue
        if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts:
            raise ValueError(member)
        with archive.open(member) as packed, TemporaryFile() as checked:
            shutil.copyfileobj(packed, checked)
            if not default_storage.exists(name):
                default_storage.save(name, File(checked))


def _migrate_to(migrations: Migrations) -> None:
    connection.prepare_database()
    executor = MigrationExecutor(connection)
    later = [key for key in executor.loader.applied_migrations if key[0] in _LABELS]
    if set(later) - set(migrations):
        executor.migrate([(label, None) for label in sorted({label for label, _name in later})])
    last = dict(migrations)  # they are sorted, and numbered in their order
    MigrationExecutor(connection).migrate(list(last.items()))


@transaction.atomic
def _restore_rows(archive: zipfile.ZipFile, models: list[type[Model]]) -> None:
    with connection.cursor() as cursor:
        for model in models:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
        for model in models:
            read_table(archive, model)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)

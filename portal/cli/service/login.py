"""amagumo login"""

import argparse

from analysis.core.errors import InputError
from analysis.core.text import _
from portal.cli.service import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="USER")
    parser.add_argument(
        "--role",
        choices=["viewer", "analyst", "admin"],
        help="add the user with this role, or change it",
    )
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="the portal's address")
    startup.add_data_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    startup.start_django(arguments.data_dir, migrate=True)
    print(arguments.url.rstrip("/") + path_for(arguments.name, arguments.role))


def path_for(name: str, role: str | None, **details: str) -> str:
    """Return a path that logs a user in once. A new user has no password until they set one."""
    from django.core.exceptions import ValidationError

    from portal.accounts.login_links import login_path
    from portal.accounts.models import User

    user = User.objects.filter(username=name).first()
    if user is None and role is None:
        raise InputError(_("There is no user “{name}”. Give --role to add one.", name=name))
    if user is None:
        user = User(username=name, **details)
        user.set_unusable_password()
    user.role = role or user.role
    try:
        user.full_clean()
    except ValidationError as error:
        raise InputError(_("{name}: {cause}", name=name, cause=" ".join(error.messages))) from error
    user.save()
    return login_path(user)

"""Running a command in this process, which is quicker than starting one."""

from typer.testing import CliRunner

from adapters.cli.main import application


def invoke(name, *arguments, **options):
    """Bad input raises InputError."""
    return CliRunner().invoke(application(name), [name, *map(str, arguments)], catch_exceptions=False, **options)

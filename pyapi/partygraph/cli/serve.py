"""The command `serve`."""

import os
from collections.abc import Callable

from partygraph.cli.frame import Args, CommandError, Commands, open_acs


def register(commands: Commands) -> None:
    parser = commands.add("serve", serve, "run the web console")
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)"
    )
    parser.add_argument(
        "--port", type=int, default=8000, help="0 picks a free one (default: %(default)s)"
    )
    parser.add_argument(
        "--behind-https", action="store_true", help="browsers come through an HTTPS proxy"
    )


def load_serve() -> Callable[..., None]:
    """partygraph.web.serve, or an error that says what to install."""
    try:
        from partygraph.web import serve
    except ModuleNotFoundError as error:
        raise CommandError(
            f"the console needs {error.name}", hint="Run: pip install 'partygraph[web]'"
        ) from None
    return serve


def serve(args: Args) -> None:
    from partygraph.database import resolve

    run = load_serve()
    with resolve(args.dsn) as dsn:
        # An empty string stands for libpq's variables, and as --dsn it would be refused.
        with open_acs(Args(dsn=dsn or None)) as acs:
            if acs.administrators() is None:
                print("There is no administrator yet. Run: partygraph admin add EMAIL FIRST LAST")
        run(
            dsn,
            host=args.host,
            port=args.port,
            secret_key=os.environ.get("PARTYGRAPH_SECRET_KEY"),
            behind_https=args.behind_https,
        )

"""`bex serve`: the pages, the API and the scheduler."""

from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=64, help="Processes that serve.")] = 1,
    trusted_proxies: Annotated[
        str,
        typer.Option(help="Addresses or networks, comma-separated, whose X-Forwarded-For counts."),
    ] = "127.0.0.1,::1",
) -> None:
    """Serve the bank that BEX_DATABASE_URL names, and open and close its days."""
    from bex.web import live  # slow to import, and `bex --help` does not need it

    live.serve(host, port, workers, trusted_proxies)

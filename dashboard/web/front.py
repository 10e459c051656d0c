"""Serve Streamlit's front page with a list of what the map will need, so that the browser fetches it meanwhile."""

from functools import cache
from importlib.resources import files
from pathlib import Path

from starlette.requests import Request
from starlette.responses import HTMLResponse
from starlette.routing import Route

from dashboard.web import served
from geo.base.resources import data_path

_HERE = Path(__file__).parents[1]
_STREAMLIT = Path(str(files("streamlit") / "static"))
# The parts of Streamlit that the first page uses, and that it would fetch only on meeting them.
_CHUNKS = ("Html", "purify.es", "BidiComponent", "serialization", "recordbatch", "_arrayReduce")
_PREPARE = """<script type="module" async>
import {{ prepare }} from "./{map}";
prepare(new URL("{basemap}", new URL(".", document.baseURI)).href);
</script>"""
# Without a GPU each frame of an animation is dear.
_STILL = '<style>[data-testid="stSkeleton"] { animation: none !important; }</style>'


@cache
def addresses() -> dict[str, str]:
    """Return the addresses of the page's own scripts and of the offline map, relative to the page's folder."""
    return {
        "page": served.script(_HERE / "views" / "static" / "page.js"),
        "map": served.script(_HERE / "map" / "static" / "map.js"),
        "style": served.folder(_HERE / "map" / "static") + "map.css",
        "basemap": served.folder(data_path("basemap", "cells")),
    }


@cache
def page() -> str:
    """Return the HTML of the front page."""
    ours = addresses()
    chunks = [path for path in (_STREAMLIT / "static" / "js").iterdir() if path.name.rsplit(".", 2)[0] in _CHUNKS]
    modules = [ours["page"], *(f"static/js/{path.name}" for path in chunks)]
    links = [f'<link rel="modulepreload" crossorigin href="./{address}">' for address in modules]
    links.append(f'<link rel="preload" as="style" href="./{ours["style"]}">')
    plain = (_STREAMLIT / "index.html").read_text(encoding="utf-8")
    return plain.replace("</head>", "\n".join([*links, _PREPARE.format(**ours), _STILL, "</head>"]))


async def _answer(_request: Request) -> HTMLResponse:
    return HTMLResponse(page(), headers={"Cache-Control": "no-cache"})


ROUTE = Route("/", _answer)

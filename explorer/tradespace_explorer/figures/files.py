"""Figures as files. Several figures make an animation, or the pages of a PDF."""

import base64
import html
import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.destinations import Location, check_output, whole_file

_STILL = (".png", ".svg", ".pdf", ".html")
_ANIMATED = (".gif", ".png", ".pdf", ".html")
_FRAME_MS = 600
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{title}</title>
<style>body {{ margin: 1em; text-align: center; font-family: sans-serif }}
img {{ max-width: 100%; height: 88vh; object-fit: contain }}</style>
{images}
{player}</html>
"""
_PLAYER = f"""<p><button>Pause</button> <input type="range" value="0" aria-label="Frame"></p>
<script>
const [button, slider] = document.querySelectorAll("button, input"), images = [...document.images];
let playing = true;
const show = () => images.forEach((image, i) => image.hidden = i != slider.value);
const play = on => button.textContent = (playing = on) ? "Pause" : "Play";
slider.max = images.length - 1;
slider.oninput = () => {{ play(false); show(); }};
button.onclick = () => play(!playing);
setInterval(() => {{
  if (playing) {{ slider.value = (+slider.value + 1) % images.length; show(); }}
}}, {_FRAME_MS});
</script>"""


def check_plot(location: Location, *, force: bool, animated: bool = False) -> None:
    allowed = _ANIMATED if animated else _STILL
    if Path(location).suffix.lower() not in allowed:
        raise TradespaceError(
            f"Cannot draw {'a sweep' if animated else 'a plot'} as {location}. End the name in "
            f"one of {', '.join(allowed)}."
        )
    check_output(location, force=force)


def save_figures(figures: Sequence[Figure], location: Location, title: str, *, force: bool) -> None:
    suffix = Path(location).suffix.lower()
    with whole_file(location, force=force) as draft:
        if suffix == ".html":
            draft.write_text(_page(figures, title), encoding="utf-8")
        elif len(figures) == 1:
            figures[0].savefig(draft, dpi=200)
        elif suffix == ".pdf":
            from matplotlib.backends.backend_pdf import PdfPages

            with PdfPages(draft) as pages:
                for figure in figures:
                    pages.savefig(figure)
        else:
            from PIL import Image

            first, *rest = (Image.open(io.BytesIO(_drawn(figure, "png"))) for figure in figures)
            first.save(draft, save_all=True, append_images=rest, duration=_FRAME_MS, loop=0)


def _drawn(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=120)
    return buffer.getvalue()


def _page(figures: Sequence[Figure], title: str) -> str:
    title = html.escape(title)
    kind, media = ("svg", "svg+xml") if len(figures) == 1 else ("png", "png")
    images = (
        f'<img alt="{title}" {"hidden " if index else ""}'
        f'src="data:image/{media};base64,{base64.b64encode(_drawn(figure, kind)).decode()}">'
        for index, figure in enumerate(figures)
    )
    player = _PLAYER if len(figures) > 1 else ""
    return _PAGE.format(title=title, images="\n".join(images), player=player)

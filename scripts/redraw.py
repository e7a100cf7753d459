"""Redraws the manual's pictures and refreshes the outputs that it shows.

    python scripts/redraw.py [PAGE.md ...]

The `sh` and `python` blocks of each page run in a new folder. A picture that the page links as
`pictures/NAME.png` is the `NAME.png` that they write. A `text` block after the comment
`<!-- output -->` gets what the block before it printed; `<!-- output: last 8 -->`, `first 5` and
`first 5, last 8` ask for a part. Without pages, all are done, and unused pictures are removed.
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import manual


def shrunk(path: Path) -> bytes:
    """With the most colours, and then at the greatest width, that keep it small."""
    with Image.open(path) as drawn:
        whole = Image.new("RGBA", drawn.size, "white")
        whole.alpha_composite(drawn.convert("RGBA"))
    for width in range(manual.PICTURE_WIDTH, 600, -60):
        picture = whole.convert("RGB")
        picture.thumbnail((width, 2 * width), Image.Resampling.LANCZOS)
        for colours in (256, 128, 96, 64):
            # Median cut would spend the palette on greys, and lose the ends of a colour scale.
            palette = picture.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=1)
            _whiten(palette)
            palette.save(packed := io.BytesIO(), "png", optimize=True)
            if packed.tell() <= manual.PICTURE_BYTES:
                return packed.getvalue()
    raise SystemExit(f"{path.name} is too intricate to stay small: draw fewer panels")


def _whiten(picture: Image.Image) -> None:
    """The paper must not turn grey by being averaged with the palest colours."""
    values = picture.getpalette()
    colours = [values[at : at + 3] for at in range(0, len(values), 3)]
    picture.putpalette([v for rgb in colours for v in (rgb if min(rgb) < 248 else (255,) * 3)])


def redraw(page: Path) -> None:
    text = page.read_text()
    if not manual.pictures(text) and not manual.OUTPUT.search(text):
        return
    with tempfile.TemporaryDirectory() as name:
        printed = manual.run_blocks(text, folder := Path(name))
        for picture in manual.pictures(text):
            manual.PICTURES.mkdir(exist_ok=True)
            (manual.PICTURES / picture).write_bytes(packed := shrunk(manual.drawn(folder, picture)))
            print(f"{page.name}: {picture}, {len(packed) // 1000} kB")
    # The prose may have been edited while the blocks ran.
    before, text = text, page.read_text()
    if manual.programs(text) != manual.programs(before):
        raise SystemExit(f"the blocks of {page.name} changed while they ran")
    for found, lines in reversed(manual.outputs(text, printed)):
        shown = "".join(f"{line}\n" for line in manual.excerpt(lines, found["part"]))
        text = text[: found.start("shown")] + shown + text[found.end("shown") :]
    page.write_text(text)


def main(names: list[str]) -> None:
    for page in map(Path, names) if names else manual.PAGES:
        try:
            redraw(page)
        except AssertionError as error:
            raise SystemExit(f"{page}: {error}") from None
    if not names:
        used = {name for page in manual.PAGES for name in manual.pictures(page.read_text())}
        for picture in manual.PICTURES.iterdir():
            if picture.name not in used:
                picture.unlink()


if __name__ == "__main__":
    main(sys.argv[1:])

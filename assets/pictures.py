#!/usr/bin/env python3
"""Draws the README's animation and the manual's pictures from the real program.

    python3 assets/pictures.py target/debug/seatdeck

It needs tmux, Pillow and the DejaVu Sans Mono font.
"""

from __future__ import annotations

import re
import shlex
import subprocess
import sys
import tempfile
import time
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from PIL import Image, ImageColor, ImageDraw, ImageFont

Color = tuple[int, int, int]

CELL_WIDTH = 9
CELL_HEIGHT = 19
MARGIN = 10
COLORS = 40
CAPTION_BACKGROUND = "#262b33"
PATIENCE_SECONDS = 120
REGULAR = ImageFont.truetype("DejaVuSansMono.ttf", 15)
BOLD = ImageFont.truetype("DejaVuSansMono-Bold.ttf", 15)

# The directions in which a line leaves the middle of its cell. Drawn as shapes, lines meet in any font.
LINES = {"─": "lr", "│": "ud", "╭": "rd", "╮": "ld", "╰": "ru", "╯": "lu", "└": "ru", "┤": "udl", "┬": "lrd"}
HEAVY_LINES = {"━": "lr", "╸": "l", "┃": "ud"}
BLOCKS = "▁▂▃▄▅▆▇█"
BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


@dataclass(frozen=True)
class Palette:
    """A terminal's own colours."""

    text: str
    background: str
    ansi: str

    def indexed(self, index: int) -> Color:
        if index < 16:
            return rgb(self.ansi.split()[index % 8])
        if index >= 232:
            grey = 8 + 10 * (index - 232)
            return (grey, grey, grey)
        levels = (0, 95, 135, 175, 215, 255)
        cube = index - 16
        return (levels[cube // 36], levels[cube // 6 % 6], levels[cube % 6])


DARK = Palette("#d5d9e0", "#14171c", "#14171c #f2626b #7cc47f #e6bd62 #6ca9f0 #c98ae0 #5cc4d0 #d5d9e0")
LIGHT = Palette("#24292f", "#ffffff", "#24292f #cf222e #1a7f37 #9a6700 #0969da #8250df #1b7c83 #6e7781")


@dataclass(frozen=True)
class Style:
    text: int | None = None
    background: int | None = None
    attributes: frozenset[int] = frozenset()

    def after(self, parameters: str) -> Style:
        """The style that an SGR sequence leads to."""
        style = self
        codes = iter(int(code or 0) for code in parameters.split(";"))
        for code in codes:
            if code == 0:
                style = Style()
            elif code < 10:
                style = replace(style, attributes=style.attributes | {code})
            elif code < 30:
                style = replace(style, attributes=style.attributes - ({1, 2} if code == 22 else {code - 20}))
            else:
                index = None if code % 10 == 9 else code % 10
                if index == 8:
                    _mode, index = next(codes), next(codes)
                is_text = code // 10 in (3, 9)
                style = replace(style, text=index) if is_text else replace(style, background=index)
        return style

    def colors(self, palette: Palette) -> tuple[Color, Color]:
        ink = rgb(palette.text) if self.text is None else palette.indexed(self.text)
        paper = rgb(palette.background) if self.background is None else palette.indexed(self.background)
        if 2 in self.attributes:
            ink = ((ink[0] + paper[0]) // 2, (ink[1] + paper[1]) // 2, (ink[2] + paper[2]) // 2)
        return (paper, ink) if 7 in self.attributes else (ink, paper)


def rgb(name: str) -> Color:
    red, green, blue = ImageColor.getrgb(name)[:3]
    return (red, green, blue)


def draw_glyph(draw: ImageDraw.ImageDraw, glyph: str, left: int, top: int, ink: Color, style: Style) -> None:
    right, bottom = left + CELL_WIDTH - 1, top + CELL_HEIGHT - 1
    x, y = left + CELL_WIDTH // 2, top + CELL_HEIGHT // 2
    if glyph in LINES or glyph in HEAVY_LINES:
        ends = {"l": (left, y), "r": (right, y), "u": (x, top), "d": (x, bottom)}
        for direction in LINES.get(glyph) or HEAVY_LINES[glyph]:
            draw.line([(x, y), ends[direction]], ink, 1 if glyph in LINES else 3)
    elif glyph in BLOCKS:
        draw.rectangle([left, bottom + 1 - CELL_HEIGHT * (BLOCKS.index(glyph) + 1) // 8, right, bottom], ink)
    elif "⠀" <= glyph <= "⣿":
        for bit, (column, row) in enumerate(BRAILLE_DOTS):
            if ord(glyph) >> bit & 1:
                corner = (left + 1 + 4 * column, top + 3 + 4 * row)
                draw.rectangle([corner, (corner[0] + 1, corner[1] + 1)], ink)
    elif glyph == "■":
        draw.rectangle([left + 1, y - 3, right - 1, y + 4], ink)
    else:
        draw.text((left, top), glyph, ink, BOLD if 1 in style.attributes else REGULAR)
    if 4 in style.attributes:
        draw.line([(left, bottom - 1), (right, bottom - 1)], ink)


def render(screen: str, columns: int, rows: int, palette: Palette) -> Image.Image:
    """Draws a screen that tmux has captured with its escape sequences."""
    size = (columns * CELL_WIDTH + 2 * MARGIN, rows * CELL_HEIGHT + 2 * MARGIN)
    image = Image.new("RGB", size, palette.background)
    draw = ImageDraw.Draw(image)
    style = Style()
    for row, line in enumerate(screen.split("\n")):
        left, top = MARGIN, MARGIN + row * CELL_HEIGHT
        for parameters, glyph in re.findall(r"\x1b\[([\d;]*)m|(.)", line):
            if not glyph:
                style = style.after(parameters)
            elif not unicodedata.combining(glyph):
                width = CELL_WIDTH * (2 if unicodedata.east_asian_width(glyph) == "W" else 1)
                ink, paper = style.colors(palette)
                draw.rectangle([left, top, left + width - 1, top + CELL_HEIGHT - 1], paper)
                draw_glyph(draw, glyph, left, top, ink, style)
                left += width
    return image


class Terminal:
    """A program in a tmux server of its own, with an empty home folder."""

    def __init__(self, command: list[str], columns: int, rows: int, palette: Palette = DARK) -> None:
        self.columns, self.rows, self.palette = columns, rows, palette
        self.home = tempfile.TemporaryDirectory()
        program = shlex.join(["env", "-i", f"HOME={self.home.name}", "TERM=xterm-256color", *command])
        self.tmux("new-session", "-d", "-x", str(columns), "-y", str(rows), program)

    def __enter__(self) -> Terminal:
        return self

    def __exit__(self, *_error: object) -> None:
        self.tmux("kill-server")
        self.home.cleanup()

    def tmux(self, *arguments: str) -> str:
        command = ["tmux", "-u", "-f", "/dev/null", "-S", f"{self.home.name}/tmux", *arguments]
        return subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout

    def press(self, *keys: str, until: str) -> None:
        """Presses keys, by tmux's names for them, and waits for a pattern to be on screen."""
        if keys:
            self.tmux("send-keys", *keys)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not re.search(until, screen := self.tmux("capture-pane", "-p")):
            if time.monotonic() > deadline:
                sys.exit(f"never saw {until}; the screen is:\n{screen}")
            time.sleep(0.05)
        # A detail follows its row a moment later.
        time.sleep(0.6)

    def picture(self) -> Image.Image:
        return render(self.tmux("capture-pane", "-p", "-e", "-N"), self.columns, self.rows, self.palette)


class Film:
    """Frames of a terminal, each with a caption under it."""

    def __init__(self, terminal: Terminal) -> None:
        self.terminal = terminal
        self.frames: list[Image.Image] = []
        self.durations: list[int] = []

    def shoot(self, key: str, caption: str, seconds: float) -> None:
        screen = self.terminal.picture()
        frame = Image.new("RGB", (screen.width, screen.height + 2 * CELL_HEIGHT), CAPTION_BACKGROUND)
        frame.paste(screen)
        draw = ImageDraw.Draw(frame)
        top = screen.height + CELL_HEIGHT // 2
        left = (screen.width - CELL_WIDTH * len(f"{key}  {caption}")) // 2
        draw.text((left, top), key, DARK.indexed(3), BOLD)
        draw.text((left + CELL_WIDTH * (len(key) + 2), top), caption, DARK.text, REGULAR)
        self.frames.append(frame)
        self.durations.append(round(seconds * 1000))

    def save(self, path: Path) -> None:
        """With one palette for all frames, only what changes between them is stored."""
        width, height = self.frames[0].size
        strip = Image.new("RGB", (width, height * len(self.frames)))
        for place, frame in enumerate(self.frames):
            strip.paste(frame, (0, place * height))
        palette = with_few_colors(strip)
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in self.frames)
        first.save(path, save_all=True, append_images=rest, duration=self.durations, loop=0)


def with_few_colors(image: Image.Image) -> Image.Image:
    return image.quantize(COLORS, Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)


def film_the_spike(program: str, folder: Path) -> None:
    with Terminal([program, "--theme", "dark", "demo"], 120, 30) as terminal:
        film = Film(terminal)
        terminal.press(until="History")
        film.shoot("", "Every seat, the most at risk first", 2.5)
        terminal.press("4", until="▸.*femi spent")
        film.shoot("4", "An alert: Femi's spend has spiked", 3)
        terminal.press("Enter", until="Sources")
        film.shoot("Enter", "Its hour, its model and where it came from", 3.5)
        terminal.press("Enter", until="WHEN")
        film.shoot("Enter", "The calls of an agent that has run away", 3)
        terminal.press("X", until="Suspend femi")
        terminal.press("runaway agent", until="runaway agent")
        film.shoot("X", "Suspend them", 2)
        terminal.press("Enter", until="Suspended femi")
        film.shoot("Enter", "Done, and Z would undo it", 2)
        terminal.press("1", until="SUSPENDED by")
        film.shoot("1", "Their calls are refused until they are resumed", 3.5)
        film.save(folder / "spike.gif")


def draw_pages(program: str, folder: Path) -> None:
    with Terminal([program, "--theme", "dark", "demo"], 160, 45) as terminal:
        terminal.press(until="History")
        with_few_colors(terminal.picture()).save(folder / "seats.png", optimize=True)
    with Terminal([program, "--theme", "light", "demo"], 120, 34, LIGHT) as terminal:
        terminal.press(until="History")
        terminal.press("$", until="SHARE")
        with_few_colors(terminal.picture()).save(folder / "spend.png", optimize=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    seatdeck = str(Path(sys.argv[1]).resolve())
    film_the_spike(seatdeck, Path(__file__).parent)
    draw_pages(seatdeck, Path(__file__).parent)

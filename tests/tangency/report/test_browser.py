"""The page as Chromium lays it out. It runs no script, so a page around it measures it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

WIDTHS = (1200, 360)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--dump-dom"),
]
MEASURE = """
onload = () => {
  const measures = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => {
    const all = selector => [...page.querySelectorAll(selector)];
    const box = element => element.getBoundingClientRect();
    return {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      clipped: all(".math").filter(e => e.scrollWidth > e.clientWidth + 1).length,
      title: page.title,
      headings: all("h1, h3, figcaption").map(e => e.textContent),
      foreign: all("script, link, [src]:not([src^='data:']), [href]:not([href^='#'])").length,
      lost: all("a").filter(a => !page.getElementById(a.getAttribute("href").slice(1))).length,
      images: all("img").map(e => e.naturalWidth > 0),
      raised: all("#claim-1-1 msup").map(e => box(e.lastChild).bottom < box(e.firstChild).bottom),
      marks: all("#claim-1-1 .changed")
        .map(e => [e.textContent, getComputedStyle(e).backgroundColor]),
    };
  });
  document.body.textContent = JSON.stringify(measures);
};
"""


@pytest.fixture(scope="module")
def measures(written, tmp_path_factory):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("there is no chromium on PATH")
    folder = tmp_path_factory.mktemp("browser")
    page = html.escape((written / "out.html").read_text(encoding="utf-8"))
    frames = "".join(f'<iframe width="{width}" srcdoc="{page}"></iframe>' for width in WIDTHS)
    (around := folder / "around.html").write_text(
        f'<!DOCTYPE html><meta charset="utf-8"><script>{MEASURE}</script>{frames}', encoding="utf-8"
    )
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}", around.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    body = re.search("<body>(.*)</body>", done.stdout, re.DOTALL)[1]
    return dict(zip(WIDTHS, json.loads(html.unescape(body)), strict=True))


@pytest.fixture(params=WIDTHS)
def seen(request, measures):
    return measures[request.param]


def test_it_fits_the_width(seen):
    assert (seen["overflow"], seen["clipped"]) == (0, 0)


def test_it_stands_alone(seen):
    assert (seen["foreign"], seen["lost"], seen["images"]) == (0, 0, [True])


def test_mathematics_is_typeset_and_the_change_is_marked(seen):
    assert seen["raised"] and all(seen["raised"])
    assert "−" in seen["marks"][0][0] and "−" not in seen["marks"][-1][0]
    assert {colour for _, colour in seen["marks"]} == {"rgb(255, 231, 154)"}


def test_markup_stays_text(seen, markup):
    assert seen["title"] == markup
    assert sum(heading.endswith(markup) for heading in seen["headings"]) == 4

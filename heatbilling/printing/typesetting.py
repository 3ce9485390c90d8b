"""WeasyPrint for many pages that look alike: what one page worked out is kept for the next.

It reaches into WeasyPrint's private functions, so pyproject.toml holds that to one major version. It acts only on a
`Typesetter`'s own pages, and a test shows that those are the same, byte for byte, as a plain call's.
"""

import gc
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from weasyprint import CSS, HTML
from weasyprint.css import Style, StyleFor
from weasyprint.html import UA
from weasyprint.layout import inline
from weasyprint.text import line_break
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher

# A bill has about 150 styles, which the next one shares, and 200 lines of text, of which it shares most.
MOST_REMEMBERED = 3000

_compute_style = StyleFor.set_computed_styles
_break_line = line_break.split_first_line
# All that differs between the styles of an SVG's texts.
_SVG_FONT = ("font_family", "font_style", "font_weight", "font_size", "direction")
# The default rules for markers and footnotes give every element five more styles. We have no footnotes.
_DEFAULTS = CSS(string=re.sub(r"(?m)^::(foot)?note-.*$", "", UA).replace("\n::marker", "\nli::marker"))


class _Page(HTML):
    def _ua_stylesheets(self, forms: bool = False) -> list[CSS]:
        return [_DEFAULTS]


class _Fetcher(URLFetcher):
    def __init__(self, may_fetch: Callable[[str], bool]) -> None:
        super().__init__(allowed_protocols=("file", "data"))
        self._may_fetch = may_fetch

    def fetch(self, url: str, headers: Any = None) -> Any:
        if not self._may_fetch(url):
            raise ValueError("A PDF may use only the product's own assets")
        return super().fetch(url, headers)


class _Fonts(FontConfiguration):
    """WeasyPrint hands this to every style, so it is also where our caches of styles and text are kept."""

    def __init__(self) -> None:
        super().__init__()
        self.remembered: dict[Hashable, Any] = {}


class Typesetter:
    """For one thread at a time."""

    def __init__(self, stylesheets: Iterable[Path], *, base_url: str, may_fetch: Callable[[str], bool]) -> None:
        self._base_url, self._fetcher, self._fonts = base_url, _Fetcher(may_fetch), _Fonts()
        self._stylesheets = [
            CSS(filename=path, font_config=self._fonts, url_fetcher=self._fetcher) for path in stylesheets
        ]

    def write_pdf(self, markup: str, *, variant: str) -> bytes:
        if len(self._fonts.remembered) > MOST_REMEMBERED:
            self._fonts.remembered.clear()
            gc.collect()
        with _one_collection():
            return _Page(string=markup, base_url=self._base_url, url_fetcher=self._fetcher).write_pdf(
                stylesheets=self._stylesheets, font_config=self._fonts, pdf_variant=variant
            )


@contextmanager
def _one_collection() -> Iterator[None]:
    """Pause garbage collection. A page's boxes are all in use until it is written, so there is nothing to free."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        gc.collect(0)


def _remembered_style(
    styles: StyleFor, element: Any, parent: Any, root: Any = None, pseudo_type: str | None = None, **more: Any
) -> None:
    """WeasyPrint shares equal styles within a document. This shares them between documents."""
    declarations = styles.get_cascaded_styles().get((element, pseudo_type), {})
    # An anchor is noted while its style is computed.
    if not isinstance(styles.font_config, _Fonts) or "anchor" in declarations:
        _compute_style(styles, element, parent, root, pseudo_type, **more)
        return
    computed, remembered = styles.get_computed_styles(), styles.font_config.remembered
    # These ids are safe as keys: the cached style keeps both objects alive, so no other object can get their ids.
    key = (id(computed.get((parent, None))), pseudo_type, *map(_or_its_id, declarations.items()))
    if key in remembered:
        computed[element, pseudo_type] = remembered[key]
    else:
        _compute_style(styles, element, parent, root, pseudo_type, **more)
        remembered[key] = computed[element, pseudo_type]


def _or_its_id(declaration: tuple[str, tuple[Any, Any]]) -> Hashable:
    """A cache key: the value, or its id if it cannot be hashed. A shared stylesheet gives the same object each time."""
    try:
        hash(declaration)
    except TypeError:
        name, (value, weight) = declaration
        return name, id(value), repr(weight)
    return declaration


def _remembered_line(text: str, style: Any, context: Any, *room: Any, **options: Any) -> Any:
    if not isinstance(style.font_config, _Fonts):
        return _break_line(text, style, context, *room, **options)
    font = id(style) if isinstance(style, Style) else repr([style[name] for name in _SVG_FONT])
    remembered, key = style.font_config.remembered, (text, font, *room, *options.items())
    if key not in remembered:
        remembered[key] = _break_line(text, style, context, *room, **options)
        # Kept ready to draw, with its style, so that Pango does not shape the text again for each page.
        layout = remembered[key][0]
        layout.reactivate(style)
        layout.reactivate = layout.deactivate = lambda *_style: None
    return remembered[key]


StyleFor.set_computed_styles = _remembered_style
inline.split_first_line = line_break.split_first_line = _remembered_line

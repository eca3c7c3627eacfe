"""HTML from templates, which escape every value, into files that appear whole or not at all."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import jinja2

from rtaraim.errors import RunError
from rtaraim_replay import signs
from rtaraim_replay.report import wording
from rtaraim_replay.report.provenance import version

_TEMPLATES = [
    Path(__file__).parents[1] / subject / "templates" for subject in ("report", "batch", "briefing")
]


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def write_whole(path: Path, text: str) -> None:
    """A link is followed, and a device such as /dev/stdout is written to, not replaced."""
    data, partial = text.encode(errors="replace"), None
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        partial = target.with_name(f".rtaraim-{os.urandom(6).hex()}.part")
        partial.write_bytes(data)
        partial.replace(target)
    except OSError as error:
        raise RunError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        if partial is not None:
            with suppress(OSError):
                partial.unlink()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    formats = (wording.counted, wording.duration, wording.metres, wording.moment, wording.percent)
    words = (signs.name_of, signs.meaning_of, wording.sign_style)
    environment.filters |= {each.__name__: each for each in (*formats, *words)} | {"grouped": "{:,}".format}
    environment.globals |= {"version": version(), "state_names": wording.STATE_NAMES}
    return environment

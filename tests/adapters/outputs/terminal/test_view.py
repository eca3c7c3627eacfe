import io

from msgspec.structs import replace
from rich.console import Console

from rtaraim_adapters.outputs.terminal.view import LiveView
from tests.flights import fly, high_satellites, monitor, simulated


def screen(*messages):
    view = LiveView(lambda: ["waiting: no ephemerides yet"], Console(file=io.StringIO()))
    if messages:
        view(messages)
    console = Console(file=io.StringIO(), width=120)
    console.print(view.render())
    return console.file.getvalue()


def test_at_start_it_says_what_it_waits_for():
    assert "STARTING" in screen() and "no ephemerides yet" in screen()


def test_it_shows_the_state_the_levels_and_the_satellites():
    sat = high_satellites("G")[0]
    run = fly(duration_s=2, inject=[f"sat={sat},step_m=300"])
    text = screen(*run.events, run.records[-1])
    assert " OK " in text and f"{run.records[-1].hpl_m:.1f} m" in text and "limit 185 m" in text
    assert [line.split()[1:3] for line in text.splitlines() if "excluded" in line] == [["excluded", sat]]


def test_no_value_is_left_standing_after_no_data():
    ephemerides, epochs, _ = simulated()
    run = monitor(ephemerides + epochs[:5] + epochs[20:21])
    text = screen(run.records[4], run.events[0])
    assert "NO DATA" in text and "HPL" not in text and " OK " not in text


def test_a_name_is_neither_markup_nor_an_escape_sequence():
    text = screen(replace(fly(duration_s=1).records[0], operation="[red]x[/]\x1b[2J"))
    assert "[red]x[/]?[2J" in text

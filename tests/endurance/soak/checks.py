"""What must hold once the monitor has ended. Each check gives its figures, or fails an assertion."""

import re
from bisect import bisect_right
from collections import Counter
from itertools import chain

from rtaraim import InputError
from rtaraim.gnss.time import SECOND_NS, from_week
from rtaraim_adapters.outputs.files.reading import read_records
from rtaraim_replay.scoring import Scorer, is_misleading
from tests.endurance.soak.receiver import CYCLE_S, FAULT_S, OUTAGE_S
from tests.endurance.soak.rig import KEEP
from tests.support import json_lines


def memory_stays_flat(rig):
    quarter = len(rig.usage) // 4
    parts = [rig.usage[start : start + quarter] for start in range(-4 * quarter, -quarter, quarter)]
    parts.append(rig.usage[-quarter:])
    peaks_mb = [max(each.memory_mb for each in part) for part in parts]
    files = [min(each.open_files for each in part) for part in parts]
    figures = f"by quarter, at most {', '.join(f'{each:.0f}' for each in peaks_mb)} MB; open files {files}"
    assert max(peaks_mb) < min(400, 1.2 * peaks_mb[0]) and files[-1] <= files[0] + 2, figures
    return figures


def disk_stays_bounded(rig):
    archive, outputs = rig.archive, [*rig.record_files, rig.event_file, rig.byte_file]
    sizes = [[path.stat().st_size for path in archive.files(each)] for each in outputs]
    figures = (
        f"at most {archive.most_files} files and {archive.most_bytes / 1e6:.0f} MB, "
        f"of {sum(map(len, sizes))} files and {sum(map(sum, sizes)) / 1e6:.0f} MB written"
    )
    assert min(map(len, sizes)) > KEEP + 1, f"an output was not rotated often enough: {figures}"
    # Setting a Parquet file aside at a restart comes a moment before the deletion.
    assert archive.most_files <= (KEEP + 1) * len(outputs) + 1, figures
    return figures


def every_fault_gives_its_events(rig):
    start_ns, cycles = rig.receiver.flight.start_ns, len(rig.receiver.faulty) - 1  # the last is cut short
    stories = [[] for _ in rig.receiver.faulty]
    for event in _events(rig):
        cycle, at_s = divmod((_gps_ns(event["gps_week"], event["gps_tow_s"]) - start_ns) / SECOND_NS, CYCLE_S)
        if 0 <= cycle < cycles:
            subject = event["state"] if event["event"] == "alert" else "".join(event["satellites"])
            stories[int(cycle)].append((event["event"], subject, at_s))
    for cycle, (story, sat) in enumerate(zip(stories[:cycles], rig.receiver.faulty, strict=False)):
        for kind, subject, from_s, to_s in (
            ("exclusion", sat, FAULT_S, FAULT_S + 0.2),
            ("readmission", sat, FAULT_S + 29, OUTAGE_S),
            ("alert", "no_fix", OUTAGE_S, OUTAGE_S + 0.2),
            ("clear", "", OUTAGE_S + 11, CYCLE_S),
        ):
            found = any(each[:2] == (kind, subject) and from_s - 1e-3 <= each[2] <= to_s for each in story)
            assert found, f"no {kind} {subject} in cycle {cycle}: {story}"
    kinds = Counter(kind if kind != "alert" else subject for story in stories for kind, subject, _ in story)
    return f"{cycles} cycles; events {dict(kinds)}"


def no_event_is_lost_or_out_of_order(rig):
    written = _events(rig)
    assert [event["seq"] for event in written] == [
        seq for run in rig.events_logged for seq in range(1, len(run) + 1)
    ]
    rig.subscriber.wait_for(lambda: not rig.subscriber.payloads("status")[-1]["online"])
    delivered = rig.subscriber.payloads("alerts", "exclusions")
    first_copies = {(event["seq"], event["time"]): event for event in delivered}
    missing = sorted({(event["seq"], event["time"]) for event in written} - first_copies.keys())
    assert [*first_copies.values()] == written, (
        f"the subscriber's events differ from the file's; missing: {missing}"
    )
    repeats = len(delivered) - len(written)
    return f"{len(written):,} in the log, in the file and at the subscriber; {repeats} repeats"


def record_files_are_whole(rig):
    """Every epoch up to the signal is in each file, or is counted in a message."""
    figures, scorer, late = [], Scorer(rig.receiver.flight.truth), _told(rig, r"late epochs left out: (\d+)")
    for path in rig.record_files:
        count = last_ns = 0
        try:
            for record in chain.from_iterable(map(read_records, rig.archive.files(path))):
                before_ns, last_ns = last_ns, _gps_ns(record.gps_week, record.gps_tow_s)
                scorer([record])
                assert last_ns > before_ns and not is_misleading(record), record
                count += 1
        except InputError as error:
            raise AssertionError(error) from None
        lost = _told(rig, rf"{path.name}: [^\n]*?([\d,]+) records could not be written")
        missed = _told(rig, rf"{path.name} was slow or down, and missed ([\d,]+) records")
        due = bisect_right(rig.receiver.sent_ns, last_ns)
        figures.append(f"{path.name}: {count:,} of {due:,}, {lost + missed + late:,} reported lost")
        assert count + lost + missed + late == due, figures[-1]
    return "; ".join(figures) + "; none misleading"


def received_bytes_are_kept_or_counted(rig):
    size = sum(path.stat().st_size for path in rig.archive.files(rig.byte_file))
    sent = rig.receiver.sent_bytes
    lost = _told(rig, r"([\d,]+) bytes could not be written")
    figures = f"{size:,} kept and {lost:,} reported lost of {sent:,} sent"
    assert sent - 1.5 * sent / len(rig.receiver.faulty) <= size + lost <= sent, figures  # but the last cycle
    return figures


def the_end_is_orderly(rig):
    assert "Traceback" not in "".join(rig.log)
    assert rig.process.returncode == 1, f"exit status {rig.process.returncode}, though records were lost"
    missed = _told(rig, r"MQTT broker \S+ was slow or down, and missed ([\d,]+) records")
    assert missed, "the records that the broker missed are not reported"
    assert any(" epochs from " in line for line in rig.log), "there is no closing summary"
    return f"exit status 1 for the full disk; {missed:,} records reported as missed by the broker"


def _events(rig):
    return json_lines("".join(path.read_text() for path in rig.archive.files(rig.event_file)))


def _gps_ns(week, tow_s):
    return round(from_week(week, tow_s), -6)


def _told(rig, pattern):
    return sum(int(number.replace(",", "")) for number in re.findall(pattern, "".join(rig.log)))


CHECKS = (
    memory_stays_flat,
    disk_stays_bounded,
    every_fault_gives_its_events,
    no_event_is_lost_or_out_of_order,
    record_files_are_whole,
    received_bytes_are_kept_or_counted,
    the_end_is_orderly,
)

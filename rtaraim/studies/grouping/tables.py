"""What Wang 2023 prints."""

from rtaraim.studies.grouping.settings import Scenario

THRESHOLDS = {7.5e-9: 5.78, 6.9e-7: 4.56, 3.5e-9: 5.91, 4.2e-7: 5.05}  # by budget: section 3.2

# Exhaustive (Table 3) and grouped (Tables 10 and 13).
SUBSETS = {
    Scenario("V", 2): (20, 2),
    Scenario("V", 2, degraded="E"): (190, 118),
    Scenario("V", 3): (440, 84),
    Scenario("V", 3, degraded="EC"): (440, 33),
    Scenario("V", 4): (700, 44),
    Scenario("V", 4, degraded="CR"): (700, 44),
    Scenario("H", 2, "constellation"): (3260, 243),
    Scenario("H", 2, "constellation", "E"): (3260, 243),
    Scenario("H", 3, "constellation"): (12040, 640),
    Scenario("H", 3, "multiple", "EC"): (157700, 2880),
    Scenario("H", 4, "constellation"): (25050, 1276),
    Scenario("H", 4, "multiple", "CR"): (404850, 10092),
}

Printed = dict[str, tuple[float, float]]  # by scheme: the mean level in metres, and the coverage in percent


def _both(exhaustive_m: float, grouped_m: float, exhaustive: float = 100, grouped: float = 100) -> Printed:
    return {"exhaustive": (exhaustive_m, exhaustive), "grouped": (grouped_m, grouped)}


_FDE = "constellation"
LEVELS: dict[int, list[tuple[Scenario, Printed]]] = {
    16: [
        (Scenario("V", 2), _both(25.72, 25.44, 98.37, 98.92)),
        (Scenario("V", 2, "off", "E"), _both(26.50, 26.05, 80.61, 81.01)),
        (Scenario("V", 2, "off", "E", (2, 2)), _both(40.34, 40.01, 2.31, 2.61)),
        (Scenario("V", 3), _both(14.97, 14.13)),
        (Scenario("V", 3, "off", "C", (1, 1, 2.4)), _both(19.23, 18.59)),
        (Scenario("V", 3, "off", "EC", (1, 1, 2.4)), _both(19.24, 22.53)),
        (Scenario("V", 3, "off", "EC", (1, 2, 2.4)), _both(22.29, 23.12)),
        (Scenario("V", 3, _FDE, "C", (1, 1, 2.4)), _both(38.26, 35.88, 37.17, 44.68)),
        (Scenario("V", 3, _FDE, "EC", (1, 1, 2.4)), _both(38.32, 37.41, 37.17, 39.09)),
        (Scenario("V", 4), _both(11.91, 11.09)),
        (Scenario("V", 4, "off", "CR", (1, 1, 2.4, 2.4)), _both(16.75, 15.46)),
        (Scenario("V", 4, "off", "ECR", (1, 2, 2.4, 10)), _both(22.56, 22.19)),
        (Scenario("V", 4, _FDE), _both(13.93, 12.32)),
        (Scenario("V", 4, _FDE, "CR", (1, 1, 2.4, 2.4)), _both(23.32, 24.07, 98.17, 97.55)),
    ],
    17: [
        (Scenario("H", 2, _FDE), _both(407.11, 118.74, 32.78, 53.86)),
        (Scenario("H", 2, _FDE, "", (2.4, 6)), _both(407.20, 118.81, 32.78, 53.83)),
        (Scenario("H", 2, _FDE, "E"), _both(778.64, 187.35, 29.98, 40.49)),
        (Scenario("H", 3, _FDE), _both(52.81, 45.51, 95.32, 97.08)),
        (Scenario("H", 3, _FDE, "", (2.4, 6, 4)), _both(52.89, 45.63, 95.32, 97.08)),
        (Scenario("H", 3, _FDE, "", (2, 6, 4)), _both(45.98, 39.25, 97.06, 98.10)),
        (Scenario("H", 4, _FDE), _both(26.11, 24.42)),
        (Scenario("H", 4, _FDE, "", (2.4, 6, 4, 18)), _both(41.85, 39.37)),
        (Scenario("H", 3, "multiple", "EC"), {"grouped": (111.5, 75.17)}),
        (Scenario("H", 4, "multiple", "ECR"), {"grouped": (52.74, 95.32)}),
    ],
}

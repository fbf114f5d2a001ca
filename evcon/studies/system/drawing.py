"""Areas and their ties in text: an area to a line, with each tie as a bracket between two lines."""

from collections.abc import Sequence

_MOST_LANES = 16
_BAR = 8
_JOINTS = {(True, True): "┼┤", (True, False): "┴┘", (False, True): "┬┐"}
"""By whether a tie comes from above and from below: where the line goes on, and where it ends."""

Span = tuple[int, int]


def _lanes(spans: Sequence[Span]) -> list[list[Span]]:
    """The shortest lie nearest."""
    lanes: list[list[Span]] = []
    for first, last in sorted(spans, key=lambda span: (span[1] - span[0], span)):
        free = next((lane for lane in lanes if all(last <= low or high <= first for low, high in lane)), None)
        if free is None:
            lanes.append(free := [])
        free.append((first, last))
    return lanes


def _line(row: int, lanes: Sequence[Sequence[Span]], gap: int) -> str:
    ends = [(any(row == last for _, last in lane), any(row == first for first, _ in lane)) for lane in lanes]
    reach = max((place for place, end in enumerate(ends) if any(end)), default=-1)
    text = "o"
    for place, (lane, end) in enumerate(zip(lanes, ends, strict=True)):
        fill, is_passed = "─" if place <= reach else " ", any(first < row < last for first, last in lane)
        text += fill * gap + (_JOINTS[end][place == reach] if any(end) else "│" if is_passed else fill)
    return text


def drawn(shares: Sequence[float], ties: Sequence[Span]) -> tuple[list[str], bool]:
    """Each area's line, with a bar for its share; and whether all ties fit. Those that come last are left out first."""
    spans = list(dict.fromkeys((min(ends), max(ends)) for ends in ties))
    count = len(spans)
    while len(lanes := _lanes(spans[:count])) > _MOST_LANES:
        count = count * 9 // 10
    most = max(shares) or 1
    bars = ["█" * round(_BAR * share / most) or "▌" * (share > 0.01 * most) for share in shares]
    lines = [f"{bar:>{_BAR}} {_line(row, lanes, len(lanes) <= 6)}" for row, bar in enumerate(bars)]
    return lines, count == len(spans)

"""What one click would do with the judge's cases, and the tables from which its bars are read."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy import special

from restoration.estimate import blur, judge
from restoration.estimate.field_sources import FIELDS
from restoration.estimate.sums import weighed

from .cases import Case
from .weighing import MOST_BEHIND, REAL_GAIN, Sums, gains, leads

_MOST_LOSS = 20  # dB: stripes along a motion are not blurred at all, so any change to them loses without end


def _confidence(case: Case, row: Case, fitted: Sums) -> float:
    return float(special.expit(weighed(fitted[judge.sum_name("gain", case["is crop"])], row["signs"])))


def _best(case: Case, fitted: Sums) -> tuple[judge.Rating, Case]:
    ratings = [
        judge.Rating(
            signs=row["signs"],
            merit=weighed(fitted[judge.sum_name("merit", case["is crop"])], row["signs"]),
            confidence=_confidence(case, row, fitted),
            by_its_looks=special.expit(weighed(fitted["blurred"], row["signs"])),
            in_crop=case["is crop"],
        )
        for row in case["rows"]
    ]
    return max(zip(ratings, case["rows"], strict=True), key=lambda pair: pair[0].standing)


def _rated_fields(case: Case, fitted: Sums) -> dict[str, tuple[float, float, float]]:
    """By source: the lead that is expected, the confidence, and the gain."""
    return {
        source: (
            weighed(fitted[f"lead of {source}"], field["signs"]),
            special.expit(weighed(fitted[f"gain from {source}"], field["signs"])),
            field["gain"],
        )
        for source, field in case["fields"].items()
    }


def _chosen(case: Case, fitted: Sums) -> tuple[float, float, bool]:
    """The confidence that one click would state, the gain, and whether it would act."""
    best, row = _best(case, fitted)
    acts = blur.is_warranted(best.is_worth_it, best.confidence, blurred := best.blurred)
    fields = sorted(_rated_fields(case, fitted).items(), key=lambda each: -judge.worth(*each[1][:2]))
    for source, (lead, its_own, gain) in fields:
        is_asked = FIELDS[source].is_asked(best, lambda: case["all over"])
        if is_asked and FIELDS[source].is_taken(its_own, lead, blurred, acts):
            return its_own, gain, True
    return best.confidence, row["gain"], acts


def stated_and_observed(judged: list[tuple[Case, Sums]]) -> None:
    """Each case comes with sums that were fitted without it."""
    stated, gain, acts = np.transpose([_chosen(*pair) for pair in judged])
    ideal = [gains([*case["rows"], *case["fields"].values()]).max(initial=0) for case, _ in judged]
    print(
        f"One click: {np.mean(gain.clip(-_MOST_LOSS) * acts):.2f} dB, acting on {acts.mean():.0%}",
        f"and harming {np.mean(gain * acts < -REAL_GAIN):.0%}; the best choice: {np.mean(ideal):.2f} dB",
    )
    for low, high in ((0, 0.3), (0.3, 0.6), (0.6, 0.9), (0.9, 1.01)):
        if not (among := (stated >= low) & (stated < high)).any():
            continue
        print(
            f"{among.sum():3} pictures: stated {stated[among].mean():.0%},",
            f"gained {np.mean(gain[among] > REAL_GAIN):.0%}, harmed {np.mean(gain[among] < -REAL_GAIN):.0%}",
        )


def proof_of_handedness(cases: list[Case]) -> None:
    for least in (0.2, 0.4, 0.6):
        handed = [case for case in cases if case["rows"][0]["signs"]["handedness"] > least]
        print(f"Handedness over {least}: {sum(c['blurred'] is False for c in handed)} sharp of {len(handed)}")


def worth_of_asking(cases: list[Case], fitted: Sums) -> None:
    for source in FIELDS:
        having = [case for case in cases if source in case.get("fields", {})]
        sure = np.array([_confidence(case, case["rows"][0], fitted) for case in having])
        for low, high in pairwise((0, 0.6, 0.8, 0.9, 0.97, 1)):
            if len(among := leads(having, source)[1][(sure >= low) & (sure < high)]):
                print(
                    f"Lead of {source} over a confidence from {low}: {among.mean():+.1f} dB in {len(among)}"
                )


def worth_of_acting(cases: list[Case], fitted: Sums) -> None:
    """The mean gain in dB, with harm at half as much again, in each tenth of confidence from 20% to 80%."""
    groups = defaultdict[tuple[str, bool], list[tuple[float, float]]](list)
    for case in cases:
        best, row = _best(case, fitted)
        if (blurred := best.blurred) <= judge.AS_LIKELY:  # such a picture has a bar of its own
            continue
        is_plain = bool(blurred >= judge.PLAINLY_BLURRED)
        groups["Mild" if best.is_mild else "Free form", is_plain].append((best.confidence, row["gain"]))
        for source, (_, its_own, gained) in _rated_fields(case, fitted).items():
            if not best.is_worth_it:
                groups[source.capitalize(), is_plain].append((its_own, gained))
    for (kind, is_plain), pairs in sorted(groups.items()):
        confidence, gain = np.transpose(pairs)
        worth = np.where(gain > 0, gain, 1.5 * gain.clip(-MOST_BEHIND))
        tenths = (worth[(10 * confidence).astype(int) == tenth] for tenth in range(2, 9))
        print(
            f"{kind}{', plainly blurred' * is_plain}:",
            *(f"{t.mean():+.1f}" if len(t) else "–" for t in tenths),
        )


def worth_of_doubting(cases: list[Case], fitted: Sums) -> None:
    """What a turn gains where it is taken over a sure kernel, by that kernel's ripples all over."""
    rows = []
    for case in (case for case in cases if "turn" in case.get("fields", {})):
        (best, row), (lead, its_own, gain) = _best(case, fitted), _rated_fields(case, fitted)["turn"]
        is_sure = not FIELDS["turn"].is_asked(best, lambda: np.inf)
        if is_sure and FIELDS["turn"].is_taken(its_own, lead, best.blurred, True):
            rows.append((case["all over"], gain - row["gain"]))
    ripples, ahead = np.reshape(rows, (-1, 2)).T
    for low, high in pairwise((-np.inf, 0.15, 0.3, 0.5, np.inf)):
        if len(among := ahead[(ripples >= low) & (ripples < high)]):
            print(f"Ripples all over from {low}: a turn leads by {among.mean():+.1f} dB in {len(among)}")

"""Whatever a lesson says under "What to notice" must hold in its figures, at the ends of every control."""

import re
from functools import cache

import numpy as np
import pytest
from lesson_runner import LESSONS, PARTS, ends, run, scene_of
from scipy import ndimage

from restoration import metrics, psf, restore, simulate, theory

SIZES = {"motion": "length", "defocus": "diameter"}
HER_FACE = np.s_[50:100, 85:130]  # in lesson 11
# The parts whose controls go to their ends one at a time.
SLOW = {"cutoff", "gamma", "fragile", "game", "edges", "cubic", "real", "blind", "outline", "tap"}


def line(found, figure, name):
    return np.asarray(found.figures[figure].series[name][1], float)


def panel(found, name, figure=0):
    return found.figures[figure].panels[name]


def score(found, name, figure=0):
    return metrics.psnr(panel(found, name, figure), found.figures[figure].truth)


def said(found, pattern):
    return float(re.search(pattern, found.notice)[1])


def snow_goes_in_double_precision(found, blur, size, **_):
    kernel = psf.gaussian(size / 4)
    shot = simulate.record(scene_of(288).astype(float), kernel, frame="wrap")
    image = restore(shot.blurred, kernel, method="inverse", boundary="periodic").image
    return (
        blur == "gaussian"
        and theory.rms(image - shot.truth) < theory.rms(panel(found, "Inverse") - shot.truth) / 100
    )


def lesson_1_kernel(blur, size):
    return psf.gaussian(size / 4) if blur == "gaussian" else psf.make(blur, **{SIZES[blur]: size})


def largest_gain(found, name, blur, size, noise, **_):
    """By how much a panel's filter has multiplied any frequency that stands clear of rounding."""
    shot = simulate.record(scene_of(288), lesson_1_kernel(blur, size), noise=noise / 100, frame="wrap")
    before, after = (np.abs(np.fft.rfft2(each)) for each in (shot.blurred, panel(found, name)))
    return (after / before.clip(0.01)).max()


def passes_nothing_beyond(found, radius):
    spectrum, samples = np.abs(np.fft.rfft2(panel(found, "Radially limited"))[0]), said(found, r" R is (\d+)")
    beyond = spectrum[int(samples) + 1 :].max(initial=0)
    return abs(samples / 288 - radius) < 0.002 and beyond < 1e-5 * spectrum.max()


def lowest_otf_within_the_radius(blur, size, radius, **_):
    taps = lesson_1_kernel(blur, size).sum(axis=0)
    x = np.arange(len(taps)) - len(taps) // 2
    return (np.cos(2 * np.pi * np.linspace(0, radius, 200)[:, None] * x) @ taps).min()


@cache
def clock_moved_by():
    """The motion's length from the zeros of the whole photograph's spectrum, which uses no edge."""
    return theory.cepstrum(theory.moving_clock(), 60)[1]


def disc_resultant(found):
    return panel(found, "Resultant s").values


def humps(row):
    return [i - 24 for i in range(1, 48) if row[i - 1] < row[i] > row[i + 1] and row[i] >= row.max() / 2]


def has_steep_leg(found):
    misfit, roughness = np.log(np.array(found.figures[0].series["Every λ"]))
    steep = -np.diff(roughness) > np.diff(misfit)
    return -np.diff(roughness)[steep & (np.arange(len(steep)) < 0.7 * len(steep))].sum() > np.log(2)


def largest_part(found):
    sizes = {
        label.split()[0].lower(): theory.rms(m.values)
        for label, m in list(found.figures[0].panels.items())[1:]
    }
    whole, *parts = (m.values for m in found.figures[0].panels.values())
    return np.allclose(whole, sum(parts), atol=1e-4) and found.notice.endswith(
        f"{max(sizes, key=sizes.get)}."
    )


def roughness(picture):
    return theory.rms(ndimage.laplace(picture))


@cache
def in_depth(focus=3, f_number=2):
    return simulate.record_depth(focus=focus, f_number=f_number, size=384)


def disc_at(found, distance, curve=0):
    """The plotted diameter, which is linear in one over the distance on either side of the focus."""
    distances, diameters = list(found.figures[1].series.values())[curve]
    return np.interp(1 / distance, 1 / distances[::-1], diameters[::-1])


def discs_are_the_cameras(found, **_):
    spoken = [float(n) for n in re.findall(r"(?:disc is|'s) (\d+\.\d)", found.notice)]
    recorded = [panel(found, "Its discs").values[in_depth().distances == d][0] for d in (2, 3, 200)]
    plotted = [disc_at(found, d) for d in (2, 3, 200)]
    return spoken == pytest.approx(recorded, abs=0.051) and plotted == pytest.approx(recorded, abs=1e-3)


def depth_of_field_ends_at_a_pixel(found, **_):
    ends = [float(n) for n in re.findall(r"([\d.]+) m\b", found.notice)]
    within = [end for end in ends if 1.5 < end < 300]
    return [disc_at(found, end) for end in within] == pytest.approx([1] * len(within), abs=0.15)


def her_face(found):
    """Its roughness as a share of the truth's, and its PSNR's gain."""
    truth = found.figures[0].truth[HER_FACE]
    before, after = (panel(found, name)[HER_FACE].clip(0, 1) for name in ("Recorded", "One kernel"))
    slope, true_slope = (theory.rms(np.gradient(each, axis=(0, 1))) for each in (after, truth))
    return slope / true_slope, metrics.improvement(after, before, truth)


def no_kernel_beats_nothing(found, **_):
    shares = [np.mean(in_depth().distances == d) for d in (2, 3, 200)]
    squares = np.square([line(found, 2, name) for name in ("Astronaut", "Sign", "Launch pad")])
    return np.dot(shares, squares).argmin() == 0 and score(found, "One kernel") < score(found, "Recorded")


def medians_are_the_maps(found, **_):
    read, true = (panel(found, name).values for name in ("Read from the picture", "True"))
    expected = [np.median(each[in_depth().distances == d]) for d in (2, 3, 200) for each in (read, true)]
    spoken = [float(n) for n in re.findall(r"(\d+\.\d)(?: for|\))", found.notice)]
    return spoken == pytest.approx(expected, abs=0.051)


def is_the_books_filter(found, shift, **_):
    """Whether both panels follow the book's formulas, with the K and the gamma that the notice names."""
    blurred, point = panel(found, "Blurred"), np.zeros((288, 288))
    point[0, 0] = 1
    otf = np.fft.fft2(ndimage.convolve(point, psf.textbook_motion(shift, shift, point.shape), mode="wrap"))
    laplacian = np.fft.fft2(ndimage.laplace(point, mode="wrap"))
    named = np.array(re.search(r"K is (\S+), .* is (\S+)\. ", found.notice).groups(), float)
    ratio, gamma = 10 ** (np.round(2 * np.log10(named)) / 2)  # they are printed to one digit
    return all(
        np.allclose(
            np.fft.ifft2(otf.conj() * np.fft.fft2(blurred) / (abs(otf) ** 2 + penalty)),
            panel(found, name),
            atol=2e-3,
        )
        for name, penalty in (("Wiener", ratio), ("Constrained least squares", gamma * abs(laplacian) ** 2))
    )


def residual_variance(found, k):
    image = panel(found, "From the true noise")
    again = simulate.record(image, psf.textbook_turbulence(k, image.shape), frame="wrap").blurred
    return np.mean((255 * (panel(found, "Blurred") - again)) ** 2)


def frame_errors(found):
    """Each treatment's error map, by the first word of its label."""
    return {label.split()[0]: shown.values for label, shown in found.figures[0].panels.items()}


def at_depth(found, name, least, most):
    """A treatment's RMS error between two distances from the frame."""
    depth = ndimage.distance_transform_edt(np.pad(found.facts["mask"], 1))[1:-1, 1:-1]
    return theory.rms(frame_errors(found)[name][(depth > least) & (depth <= most)])


def tram_errors(found, name, length, angle):
    """A panel's RMS error in % on the tram, in the mixed band and on the street, which SciPy tells apart."""
    covered = ndimage.convolve(tram_matte(), psf.motion(length, angle))
    error = 100 * (panel(found, name).clip(0, 1) - found.figures[0].truth)
    zones = covered > 0.99, (covered > 0.01) & (covered < 0.99), covered < 0.01
    return np.array([theory.rms(error[zone]) for zone in zones])


@cache
def tram_matte():
    return simulate.record_moving().matte[160:, 192:]


def only_the_frame_does_not_ring(found, **motion):
    recorded, everywhere, boxed, framed = (tram_errors(found, n, **motion) for n in found.figures[0].panels)
    return (
        everywhere[2] > boxed[2] > 10 * recorded[2]
        and boxed[1] > 1.2 * recorded[1]
        and framed[0] < 0.8 * min(recorded[0], boxed[0])
        and framed[1:] == pytest.approx(recorded[1:], rel=0.01)
        and said(found, r"([\d.]+)% in the box") == pytest.approx(boxed[0], abs=0.1)
    )


def tap_is_told_truly(found, **motion):
    before, after, told = (tram_errors(found, name, **motion) for name in found.figures[0].panels)
    spoken = [float(number) for number in re.findall(r"([\d.]+)%", found.notice)]
    is_told = spoken == pytest.approx([*np.ravel([before, after], "F"), told[0]], abs=0.1)
    return is_told and ("told enough" in found.notice) == (after[0] < 0.8 * before[0])


# By lesson and part: words that it must say at some setting, and what must be so whenever it does.
CLAIMS = {
    "edge.outline": {"leaves a halo": only_the_frame_does_not_ring},
    "edge.tap": {"The tap takes": tap_is_told_truly},
    "edge.frame": {
        "with black outside": lambda f, **_: (
            100 * at_depth(f, "Black", 0, 4) == pytest.approx(said(f, r"is ([\d.]+)% with black"), rel=0.15)
        ),
        "fade away": lambda f, **_: all(
            at_depth(f, name, 0, 4) > 2 * at_depth(f, name, 30, 40) for name in ("Black", "Smooth", "Solved")
        ),
        "does best": lambda f, **_: (
            at_depth(f, "Solved", 0, 999) < at_depth(f, "Smooth", 0, 999) < at_depth(f, "Black", 0, 999) / 3
        ),
        "needs a circle": lambda f, frame, **_: (
            said(f, r"restores (\d+)%")
            == pytest.approx(
                100 * np.count_nonzero(frame_errors(f)["McDonnell's"]) / f.facts["mask"].sum(), abs=2
            )
            and (said(f, r"restores (\d+)%") > 90) == (frame == "round")
        ),
    },
    "spectrum.kernel": {
        "first reaches zero": lambda f, **_: line(f, 1, "H").min() < 0,
        "under a thousandth": lambda f, **_: abs(line(f, 1, "H")[-1]) < 0.001,
        "never reaches zero": lambda f, **_: line(f, 1, "H").min() > 0.001,
    },
    "spectrum.filters": {
        "multiplies the noise": lambda f, noise, **_: noise > 0,
        "all but exact": lambda f, noise, **_: noise == 0 and score(f, "Inverse") > 60,
        "the snow is rounding": snow_goes_in_double_precision,
        "gain under 1/δ": lambda f, **values: (
            largest_gain(f, "Pseudo-inverse", **values) < 1.01 / values["threshold"]
        ),
        "samples of this picture's DFT": lambda f, radius, **_: passes_nothing_beyond(f, radius),
        "takes in the OTF's zero": lambda f, **values: lowest_otf_within_the_radius(**values) < 0.01,
        "stops short": lambda f, **values: lowest_otf_within_the_radius(**values) > 0,
    },
    "spectrum.denoise": {
        "holds back": lambda f, **_: said(f, r"of ([\d.]+)% along") > said(f, r"of ([\d.]+)% is left")
    },
    "spectrum.table": {
        "on paper": lambda f, **_: not f.figures,
        "fails at 7": lambda f, **_: str(f.figures[0].cells["Inverse"]).count("∞") == 7,
    },
    "edge.failure": {
        "division works": lambda f, **_: said(f, r"error is ([\d.]+)%") < 0.1,
        "spreads along the whole row": lambda f, **_: (
            said(f, r"third it is ([\d.]+)%") > 0.8 * said(f, r"error is ([\d.]+)%")
        ),
    },
    "edge.wave": {
        "never fades": lambda f, length, **_: np.allclose(
            line(f, 0, "Measured")[length:], line(f, 0, "Measured")[:-length], atol=1e-9
        )
    },
    "edge.wiener": {
        "died away": lambda f, **_: abs(line(f, 0, "Error")[128]) < 0.1 * abs(line(f, 0, "Error")).max(),
        "too small to confine": lambda f, **_: (
            abs(line(f, 0, "Error")[96:160]).max() >= 0.1 * abs(line(f, 0, "Error")).max()
        ),
    },
    "edge.parts": {"add up pixel by pixel": lambda f, **_: largest_part(f)},
    "windows.margins": {
        "help without being true": lambda f, **_: (
            said(f, r"PSNR is ([\d.]+)") > said(f, r"against ([\d.]+)") and said(f, r"by (\d+)%") >= 5
        )
    },
    "windows.lim": {
        "come out dark": lambda f, **_: (
            panel(f, "k = 0.01", 1)[:, [0, -1]].mean() < 0.7 * panel(f, "k = 0.01")[:, [0, -1]].mean()
        )
    },
    "windows.extensions": {
        "loses even to that": lambda f, **_: score(f, "Run down to black") < score(f, "No treatment"),
        "Refining the bridge gains": lambda f, **_: (
            score(f, "Bridge, then refine") > score(f, "Bridge the edges")
        ),
    },
    "windows.cubic": {
        "matching the slopes pays": lambda f, **_: score(f, "Cubic") > score(f, "Linear") + 0.5,
        "mostly noise": lambda f, **_: line(f, 1, "Linear")[0] < 0 < score(f, "Linear") - score(f, "Cubic"),
        "does not hold here": lambda f, **_: score(f, "Linear") > score(f, "Cubic") - 0.5,
        "bears his remedy out": lambda f, noise, **_: (
            noise > 0 and score(f, "Cubic, rim smoothed") > score(f, "Cubic")
        ),
        "wipes out true detail": lambda f, **_: line(f, 1, "Cubic, rim smoothed")[0] < 0,
    },
    "windows.zeros": {
        "It wins, as he found": lambda f, **_: (
            score(f, "Solve from the zeros") > max(score(f, "Bridge the edges"), score(f, "No treatment"))
        ),
        "Noise has filled": lambda f, noise: noise > 1 and line(f, 1, "The motion is 16 px")[0] > 3,
    },
    "windows.bound": {"he found 44%": lambda f, passes: line(f, 1, "Smooth rows, like his")[passes] < 44},
    "windows.round": {
        "with 4": lambda f, **_: f.facts["bound"] < min(f.facts["free"] / 5, 0.1),
        "on his rings": lambda f, **_: f.facts["rings"][1] < f.facts["rings"][0] / 2,
    },
    "mirrors.matrix": {
        "one division per frequency": lambda f, **_: (
            np.abs(np.triu(panel(f, "Mirror, after the DCT").values, 1)).max() < 1e-6
        ),
        "lopsided": lambda f, lean, **_: lean > 0,
    },
    "mirrors.curve": {
        "no corner": lambda f, noise, **_: (
            noise == 0 and "The corner" not in f.figures[0].marks and not has_steep_leg(f)
        ),
        "steep leg, the picture grows rough": lambda f, **_: has_steep_leg(f),
    },
    "mirrors.koo": {
        "really was spoilt": lambda f, **_: score(f, "Mend, then mirror") > score(f, "Mirror"),
        "throws good pixels away": lambda f, **_: score(f, "Mend, then mirror", 1) < score(f, "Mirror", 1),
    },
    "motion.race": {
        "only the edge error": lambda f, **_: (
            2 * score(f, "Wiener: Work it out") > score(f, "Differences") + score(f, "Wiener: No treatment")
        )
    },
    "motion.fragile": {
        "can hold back": lambda f, **_: score(f, "Wiener: Work it out") > score(f, "Differences")
    },
    "motion.inside": {
        "only rounding is left": lambda f, **_: score(f, "Zeros recovered") > 80,
        "which is the price": lambda f, **_: score(f, "Zeros recovered") > score(f, "Wiener"),
        "costs more than it gains": lambda f, **_: score(f, "Zeros recovered") <= score(f, "Wiener"),
    },
    "filters.designs": {
        "With N": lambda f, **_: all(
            (f"{name}'s PSNR is below" in f.notice) == (score(f, name, 2) < score(f, "Blurred", 2))
            for name in f.figures[0].series
        )
    },
    "filters.disc": {
        "better, as he says": lambda f, reach: (
            score(f, "Wiener", 3) > score(f, f"FIR, {2 * reach + 1} × {2 * reach + 1}", 3)
        ),
        "taps give a peak": lambda f, **_: (
            abs(said(f, r"s₀ of ([\d.]+),") - 1 / np.linalg.norm(disc_resultant(f))) < 0.006
        ),
        "next to nothing": lambda f, reach: (
            list(f.figures[3].scores.values())[1] < score(f, "Blurred", 3) + 0.5
        ),
    },
    "filters.fence": {
        "both agree": lambda f, **_: np.allclose(line(f, 0, "Band-limited"), line(f, 0, "Line segments")),
        "two light up": lambda f, **_: np.count_nonzero(line(f, 0, "Line segments") > 0) == 2,
    },
    "filters.rate": {
        "is enough": lambda f, allowed, **_: (
            100 * theory.restored_pseudo_noise(21, said(f, r"every ([\d.]+) px"))[1] <= allowed
        )
    },
    "beyond.steps": {
        "fit the noise": lambda f, noise, **_: noise > 0,
        "wherever the OTF is negative": lambda f, blur, **_: (
            blur != "gaussian" and np.ptp(line(f, 1, "Van Cittert")) > 3
        ),
        "None goes downhill": lambda f, **_: all(
            max(y) - y[-1] <= 0.5 for _, y in f.figures[1].series.values()
        ),
    },
    "beyond.margin": {
        "fills in.": lambda f, **_: said(f, r"([\d.]+)% in the t") >= said(f, r"([\d.]+)% in the l")
    },
    "beyond.stars": {
        "one hump": lambda f, **_: len(humps(line(f, 0, "Gerchberg"))) == 1,
        "they are resolved": lambda f, **_: humps(line(f, 0, "Gerchberg")) == pytest.approx([-3, 3], abs=2),
    },
    "beyond.beam": {"mismatch is magnified": lambda f, falloff, **_: falloff > 0},
    "finding.zeros": {
        "The dark spots lie": lambda f, length, **_: abs(said(f, r"read ([\d.]+)") - length) <= 1.5
    },
    "finding.edges": {
        "cross-correlation": lambda f, **_: (
            (said(f, r"truth is ([\d.]+),") < 0.85) == ("local minimum" in f.notice)
        )
    },
    "finding.lamp": {
        "are saturated": lambda f, **_: (panel(f, "The box", 1) > 0.98).all(axis=2).sum() > 20,
        "It is shaded": lambda f, **_: f.facts["likeness"] > 0.75,
    },
    "finding.none": {
        "can never find it": lambda f, **_: line(f, 0, "Residual").argmin() == 0,
        "which is right": lambda f, length, **_: line(f, 1, "Whittle score").argmax() == length // 2,
    },
    "finding.game": {
        "The search wins": lambda f, **_: score(f, "The search's") > score(f, "Yours"),
        "Ghosts mean": lambda f, reveal, **_: not reveal and not re.search(r"\d", f.notice),
    },
    "wrong.faults": {
        "worse than doing nothing": lambda f, **_: score(f, "sparse") < score(f, "Blurred"),
        "holds back": lambda f, amount, **_: amount > 0 and score(f, "learned") > score(f, "sparse"),
    },
    "wrong.real": {
        "which is the motion's length": lambda f, **_: (
            abs(said(f, r"takes (\d+) pixels") - clock_moved_by()) < 1.5
        ),
        "matters more than the gamma": lambda f, **_: (
            said(f, r"length 10% greater by ([\d.]+)") > 2 * said(f, r"gamma 10% greater by ([\d.]+)")
        ),
    },
    "wrong.plate": {
        "Both are right": lambda f, **_: len(set(re.findall(r"\d{7}", f.notice))) == 1,
        "noise drowned": lambda f, noise, **_: (
            noise > 0 and theory.read_digits(panel(f, "Truth"), 7) == re.search(r"\d{7}", f.notice)[0]
        ),
    },
    "book.cutoff": {
        "the best PSNR here": lambda f, **_: (
            score(f, re.search("“(.*)”", f.notice)[1]) == max(score(f, n) for n in f.figures[0].panels)
        ),
        "worse than the blur": lambda f, **_: score(f, "No cut-off") < score(f, "Blurred", 1),
        "A small radius": lambda f, **_: np.all(
            np.diff([roughness(panel(f, f"D₀ = {radius}")) for radius in (40, 70, 85)]) > 0
        ),
    },
    "book.three": {
        "The best K": lambda f, **_: is_the_books_filter(f, **_),
        "leads by": lambda f, **_: (
            roughness(panel(f, "Constrained least squares")) < roughness(panel(f, "Wiener"))
        ),
        "no real lead": lambda f, variance, **_: variance == "0.0065",
    },
    "book.gamma": {
        "The true noise gives": lambda f, k, grain, **_: (
            residual_variance(f, k) == pytest.approx(grain, rel=0.05)
        ),
        "smoothed away": lambda f, **_: (
            roughness(panel(f, "From your belief")) < roughness(panel(f, "From the true noise"))
        ),
        "grows rough": lambda f, **_: score(f, "From your belief") < score(f, "From the true noise"),
    },
    "book.cut": {
        "far worse": lambda f, **_: score(f, "Cut") < score(f, "Wrapped round") - 2,
        "by smoothing": lambda f, **_: (
            roughness(panel(f, "Cut, γ tuned again")) <= roughness(panel(f, "Cut"))
        ),
        "unseen margin wins": lambda f, **_: score(f, "Cut, margin unknown") > score(f, "Cut, γ tuned again"),
    },
    "dof.circle": {
        "The astronaut's disc": discs_are_the_cameras,
        "The depth of field": depth_of_field_ends_at_a_pixel,
        "the horizon": lambda f, **_: disc_at(f, 300) < 1,
        "levels off": lambda f, focus, **_: (
            disc_at(f, 300) == pytest.approx(said(f, r"off at ([\d.]+)") * (1 - focus / 300), abs=0.06)
        ),
        "halves every disc": lambda f, **_: disc_at(f, 2) == pytest.approx(2 * disc_at(f, 2, curve=1)),
    },
    "dof.one": {
        "stays blurred": lambda f, **_: her_face(f)[0] < 0.6 and abs(her_face(f)[1]) < 0.5,
        "she rings": lambda f, **_: her_face(f)[0] > 1 and her_face(f)[1] < -3,
        "suits her": lambda f, **_: her_face(f)[1] > 2,
        "The sign was sharp": lambda f, **_: line(f, 2, "Sign")[1:].min() > 10 * line(f, 2, "Sign")[0],
        "gains nothing": lambda f, **_: line(f, 2, "Launch pad").argmin() == 0,
        "no kernel beats": no_kernel_beats_nothing,
    },
    "dof.outline": {
        "fades away": lambda f, **_: (
            line(f, 2, "Cut and pasted")[:10].mean()
            > 2 * max(line(f, 2, "Cut and pasted")[20:].mean(), line(f, 2, "Recorded")[:10].mean())
        ),
        "smooths her face": lambda f, **_: (
            roughness(panel(f, "Cut and pasted")[HER_FACE])
            < roughness(panel(f, "Outlines as frames")[HER_FACE])
        ),
        "With outlines as frames": lambda f, **_: (
            score(f, "Outlines as frames") > score(f, "Cut and pasted") + 3
        ),
        "stays as it was recorded": lambda f, band, **_: np.allclose(
            line(f, 2, "Outlines as frames")[:band], line(f, 2, "Recorded")[:band]
        ),
        "ripples start": lambda f, **_: (
            line(f, 2, "Outlines as frames")[:10].mean() > line(f, 2, "Recorded")[:10].mean()
        ),
    },
    "dof.blind": {
        "The median diameter": medians_are_the_maps,
        "The PSNR changes": lambda f, **_: (
            said(f, r"by (\S+) dB")
            == pytest.approx(score(f, "Refocused", 1) - score(f, "Recorded", 1), abs=0.051)
        ),
    },
}


@pytest.mark.parametrize(("page", "part"), PARTS)
def test_what_to_notice_is_so_at_the_ends_of_every_control(page, part):
    compute, claims = LESSONS[page].part(part).compute, CLAIMS[f"{LESSONS[page].prefix}.{part}"]
    unsaid = set(claims)
    for values in ends(page, compute, together=part not in SLOW):
        found = run(page, compute, **values)
        assert not re.search(r"\b(nan|inf|None\b(?! goes))", found.notice), values
        for words, holds in claims.items():
            if words in found.notice:
                assert holds(found, **values), (words, values, found.notice)
                unsaid.discard(words)
    assert not unsaid


def test_the_error_starts_from_a_frame_that_the_student_draws():
    part = LESSONS["edge-error"].part("frame").compute
    plain, drawn = (run("edge-error", part, frame="whole", strokes=s) for s in ("", "out 21 100 135 170 135"))
    beside = slice(115, 124), slice(100, 170)
    before, after = ({n: theory.rms(e[beside]) for n, e in frame_errors(f).items()} for f in (plain, drawn))
    assert after["Black"] > 5 * max(before["Black"], after["Solved"]) and after["Solved"] > before["Solved"]
    assert "too little room" in run("edge-error", part, strokes="out 999 135 135").notice


def test_the_band_along_the_roof_is_as_wide_as_the_ramp_that_is_plotted():
    lesson = LESSONS["edge-error"]
    exercise = lesson.exercises[4]
    for variant in exercise.variants[::3]:
        ramp = line(run("edge-error", lesson.part("outline").compute, **variant), 3, "Across the roof")
        rising = np.count_nonzero(np.diff(ramp) > 0.01)
        assert exercise.accepts(rising, run("edge-error", exercise.answer, **variant)), variant


def test_the_right_guess_does_not_lose_the_game():
    game = LESSONS["finding-the-blur"].part("game").compute
    length, angle = re.search(
        r"was (\d+) px at (\d+)", run("finding-the-blur", game, reveal=True).notice
    ).groups()
    found = run("finding-the-blur", game, reveal=True, guess_length=int(length), guess_angle=int(angle))
    assert "The search wins" not in found.notice


def test_at_his_sizes_the_cubic_wins_without_noise_and_needs_a_smoothed_rim_with_it():
    page = "windows-and-extensions"
    found = run(page, LESSONS[page].part("cubic").compute, diameter=15, noise=1.0)
    linear, smoothed = (line(found, 1, name) for name in ("Linear", "Cubic, rim smoothed"))
    assert linear[0] < -1 and abs(smoothed[0]) < 0.3
    assert (linear[3:] > 0).all() and (smoothed[3:] > 0.8).all()  # from 1% of noise


def test_a_square_filters_peak_levels_off_once_it_is_as_wide_as_the_psf_where_its_noise_leaps():
    page = "small-filters"
    found = run(page, LESSONS[page].part("disc").compute, reach=4)
    peak, noise = (line(found, figure, "Disc") for figure in (1, 2))
    assert peak[1] < peak[3] / 2 and np.ptp(peak[3:]) < 0.05 and noise[3] > 10 * noise[4:].max()
    resultant = disc_resultant(found)
    assert "nearly cancels" in found.notice and abs(resultant.sum()) < 0.02 * np.abs(resultant).sum()


def test_lesson_11s_closed_forms_are_what_the_camera_records():
    page = "depth-and-focus"
    her_disc, stopped_down, behind = (each.answer for each in LESSONS[page].exercises[:3])
    hers = in_depth().distances == 2
    assert run(page, her_disc, focus=10, f_number=4).value == pytest.approx(
        in_depth(10, 4).diameters[hers][0]
    )
    f_number = run(page, stopped_down, wide=in_depth().diameters.max(), wanted=3).value
    assert in_depth(3, f_number).diameters.max() == pytest.approx(3)
    found = run(page, LESSONS[page].part("circle").compute)
    for near in (1.7, 2.5):
        assert disc_at(found, run(page, behind, near=near).value) == pytest.approx(disc_at(found, near))

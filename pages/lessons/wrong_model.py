"""Lesson 9: what a wrong model of the blur or the camera costs."""

from typing import Any

import numpy as np

from restoration import psf, restore, simulate, theory
from restoration.theory import Findings, Pictures, Plot
from restoration.ui.experiment.fields import choice
from restoration.ui.experiment.model import Experiment
from restoration.ui.lessons import page, spec
from restoration.ui.lessons.spec import Answer, Exercise, Formula, Lesson, Part, horizontal_motion

METHODS = ("sparse", "learned")


def with_fault(
    scene: np.ndarray, fault: str, amount: float, methods: tuple[str, ...] = METHODS
) -> tuple[Pictures, str]:
    """A 15-pixel motion restored with one model error, of ``amount`` from 0 to 1, and its description."""
    camera, length, told = dict[str, Any](noise=0.004), 15.0, "nothing wrong"
    if amount and fault == "length":
        length = 15 + 4 * amount
        told = f"a length of {length:.1f} px assumed for 15"
    elif amount and fault == "gamma":
        camera["gamma"] = 1 + 1.4 * amount
        told = f"a gamma of {camera['gamma']:.1f} that is ignored"
    elif amount and fault == "clipping":
        scene = scene / np.quantile(scene, 1 - 0.25 * amount).clip(0.05)
        told = f"up to {0.25 * amount:.0%} of the scene brighter than white"
    elif amount and fault == "jpeg":
        camera["jpeg"] = round(100 - 70 * amount)
        told = f"JPEG of quality {camera['jpeg']}"
    elif amount and fault == "roll":
        camera["roll"] = 4 * amount
        told = f"a camera that rolls by {camera['roll']:.1f}°"
    shot = simulate.record(scene, psf.motion(15, 20), **camera)
    blurred = shot.blurred.clip(0, 1)
    shown = {name: restore(blurred, psf.motion(length, 20), method=name).image for name in methods}
    return Pictures(f"With {told}", {"Blurred": blurred} | shown, truth=shot.truth), told


def at_every_amount(scene: np.ndarray, fault: str) -> dict[int, tuple[Pictures, str]]:
    return {percent: with_fault(scene, fault, percent / 100) for percent in range(0, 101, 25)}


def one_fault(at_every_amount: dict[int, tuple[Pictures, str]], amount: int) -> Findings:
    (figure, told), amounts = at_every_amount[25 * round(amount / 25)], list(at_every_amount)
    gains = {
        name: [each.scores[name] - each.scores["Blurred"] for each, _ in at_every_amount.values()]
        for name in METHODS
    }
    sparse, learned = (figure.scores[name] - figure.scores["Blurred"] for name in gains)
    notice = (
        f"With {told}, “sparse” changes the PSNR by {sparse:+.1f} dB and “learned” by {learned:+.1f} dB. "
    )
    if sparse < 0:
        notice += "Believing the model is now worse than doing nothing. "
    if not amount:
        notice += "Now raise the amount."
    elif learned > sparse + 0.5:
        notice += "The network holds back where the picture disagrees with the PSF."
    elif learned < sparse - 0.5:
        notice += "Here the network's caution costs more than it saves."
    else:
        notice += "There is little to choose between them."
    series = {name: (amounts, values) for name, values in gains.items()}
    plot = Plot(
        "As the fault grows",
        "Amount of the fault (%)",
        "Gain in PSNR (dB)",
        series,
        dotted=True,
        upright=("on show", amount),
    )
    return Findings([figure, plot], notice, {"sparse": sparse, "learned": learned})


def a_plate(length: int, noise: float, number: int) -> Findings:
    digits = "".join(map(str, np.random.default_rng([9, number]).integers(10, size=7)))
    shot = simulate.record(theory.plate(digits), psf.motion(length), noise=noise / 100, seed=number)
    images = {name: restore(shot.blurred, psf.motion(length), method=name).image for name in METHODS}
    read = {name: theory.read_digits(image, 7) for name, image in images.items()}
    wrong = {name: sum(a != b for a, b in zip(digits, each, strict=True)) for name, each in read.items()}
    notice = (
        f"The plate says {digits}. Matching each place with the ten printed digits, “sparse” reads "
        f"{read['sparse']} and “learned” reads {read['learned']}. "
    )
    if any(wrong.values()):
        notice += (
            "Where noise drowned the evidence, the prior filled in what is smooth and likely. Nothing in "
            "the result marks those places."
        )
    else:
        notice += "Both are right, since enough evidence survived. Add noise, and see what gives first."
    figure = Pictures(
        "Can you read it?",
        {"Blurred": shot.blurred, **images, "Truth": shot.truth},
        truth=shot.truth,
        columns=2,
    )
    return Findings([figure], notice, wrong)


def real_photograph(assumed: int, gamma: float, snr: int) -> Findings:
    photograph = theory.moving_clock()
    frame = photograph[85:225, 150:300]  # cuts through the clock, so that its sides differ
    x = np.arange(120, 184)
    slope = np.diff(photograph[148:162, x[0] : x[-1] + 2].mean(axis=0))  # across the clock's left rim
    rise = x[slope > slope.max() / 4]
    box = np.where((rise[0] <= x) & (x < rise[0] + assumed), slope[x >= rise[0]].sum() / assumed, 0)

    def restored(boundary: str = "overlap", length: float = assumed, gamma: float = gamma) -> np.ndarray:
        kernel = psf.motion(length)
        return restore(frame, kernel, method="wiener", boundary=boundary, k=1 / snr**2, gamma=gamma).image

    shown = {
        label: restored(name)
        for label, name in {"No treatment": "periodic", "Bridge the edges": "overlap"}.items()
    }
    unextended, longer, steeper = (
        theory.rms(image - shown["Bridge the edges"])
        for image in (shown["No treatment"], restored(length=1.1 * assumed), restored(gamma=1.1 * gamma))
    )
    mtf = np.abs(np.fft.rfft(psf.motion(assumed)[0], 4096))
    gain = (mtf / (mtf**2 + 1 / snr**2)).max()
    notice = (
        f"The clock's rim takes {np.ptp(rise) + 1} pixels to rise, which is the motion's length; the dip in "
        f"its slope is the dial's dark ring. The filter's largest gain is {gain:.1f}. With no truth there "
        "is no PSNR, so compare restorations. Leaving out the extension changes this one by "
        f"{unextended:.1%} RMS, a length 10% greater by {longer:.1%}, and a gamma 10% greater by "
        f"{steeper:.1%}"
        + (": the PSF matters more than the gamma, as he found." if longer > 2 * steeper else ".")
    )
    stretched = {label: (image - 0.4) / 0.6 for label, image in ({"Recorded": frame} | shown).items()}
    figures = [
        Pictures("A clock, taken with a moving camera (contrast stretched)", stretched),
        Plot(
            "The PSF, read from the clock's left rim",
            "Position x (px)",
            "Slope (white per pixel)",
            {"Measured": (x, slope), "Assumed motion": (x, box)},
            dashed=["Assumed motion"],
        ),
    ]
    return Findings(figures, notice, {"gain": gain})


FAULTS = {
    "length": "Wrong length",
    "gamma": "Gamma",
    "clipping": "Clipping",
    "jpeg": "JPEG",
    "roll": "Rolling camera",
}


def gains(scene: np.ndarray, fault: str, amount: float, methods: tuple[str, ...] = METHODS) -> list[float]:
    scores = with_fault(scene, fault, amount, methods)[0].scores
    return [scores[name] - scores["Blurred"] for name in methods]


def worst_fault(scene: np.ndarray) -> Answer:
    left = {FAULTS[fault]: gains(scene, fault, 1, ("sparse",))[0] for fault in ("length", "gamma", "jpeg")}
    told = ", ".join(f"{name} {gain:+.1f} dB" for name, gain in left.items())
    return Answer(min(left, key=left.__getitem__), f"The gains that are left: {told}.")


def lead_of_learned(scene: np.ndarray) -> Answer:
    sparse, learned = gains(scene, "jpeg", 1)
    return Answer(
        learned - sparse,
        f"They gain {learned:+.1f} and {sparse:+.1f} dB. JPEG's blocks are not white noise, and the network "
        "has seen them.",
    )


def digits_misread(number: int, noise: float) -> Answer:
    found = a_plate(45, noise, number)
    return Answer(found.facts["learned"], found.notice)


def gain_that_is_left(scene: np.ndarray, title: str, amount: int) -> Answer:
    fault = next(name for name in FAULTS if FAULTS[name] == title)
    figure, told = with_fault(scene, fault, amount / 100, ("sparse",))
    blurred, sparse = figure.scores.values()
    return Answer(
        sparse - blurred,
        f"With {told}, the PSNR goes from {blurred:.1f} to {sparse:.1f} dB. The method was told nothing of "
        "the fault.",
    )


def largest_gain(snr: int) -> Answer:
    return Answer(
        snr / 2,
        f"With k = 1 / SNR², the gain |H| / (|H|² + k) peaks where |H| = 1 / {snr}, at half the SNR. An "
        "error in the model is magnified as much as noise is.",
    )


def experiment(now: Experiment) -> tuple[str, dict[str, Any]]:
    amount, fields = now["wrong.amount"] / 100, dict[str, Any]()
    if now["wrong.fault"] == "length":
        fields = {"assumed": "motion", "assumed.length": 15 + 4 * amount, "assumed.angle": 20}
    elif now["wrong.fault"] == "gamma":
        fields = {"camera.gamma": 1 + 1.4 * amount, "gamma": 1}
    elif now["wrong.fault"] == "clipping":  # the camera cannot overexpose a sample, but it can light lamps
        fields = {"camera.lamps": 1 + 20 * amount}
    elif amount:
        fields = (
            {"camera.jpeg": round(100 - 70 * amount)}
            if now["wrong.fault"] == "jpeg"
            else {"camera.roll": 4 * amount}
        )
    comparison = {
        "compare.methods": METHODS,
        "compare.boundaries": ("unknown",),
        "compare.patch": 256,
    }
    return "compare", horizontal_motion(15, 0.4) | {"blur.angle": 20} | comparison | fields


LESSON = Lesson(
    page="wrong-model",
    prefix="wrong",
    question="A real camera only roughly follows the formula. What breaks first?",
    cover=("plate", "sparse"),
    side=256,
    own_controls=(
        choice("wrong.fault", "What is wrong", FAULTS),
        spec.slider("wrong.amount", "Amount (%)", default=50, limits=(0, 100), step=25),
        spec.slider("wrong.length", "Motion length (px)", default=45, limits=(5, 55), step=10),
        spec.slider("wrong.noise", "Noise (% of white)", default=2.0, limits=(0, 12), step=0.5),
        spec.slider("wrong.number", "Which plate", default=1, limits=(1, 20), step=1),
        spec.slider("wrong.assumed", "Assumed length L (px)", default=36, limits=(25, 49), step=1),
        spec.slider("wrong.gamma", "Assumed gamma γ", default=1.0, limits=(1, 2.6), step=0.1),
        spec.slider("wrong.snr", "Assumed signal-to-noise ratio", default=20, limits=(4, 60), step=2),
    ),
    shared_steps=(at_every_amount,),
    parts=(
        Part(
            name="faults",
            title="One fault at a time",
            words="So far the picture was exactly the scene, convolved with a known point spread function "
            "(PSF), plus noise: the **linear, shift-invariant degradation model**. A real camera bends "
            "intensity by a **gamma**, clips at white (**saturation**), saves **JPEG**, and rolls, which "
            "makes the blur **space-variant**. And the PSF is only a guess. The method `sparse` believes the "
            "model. The method `learned` is a neural network, trained on cameras that break it.",
            compute=one_fault,
            formula=Formula(
                latex=r"g = J\left( \min\left( (h * f)^{1/\gamma} + \eta,\; 1 \right) \right)",
                meaning=r"$g$ is the recording, $f$ the scene's light, $h$ the PSF and $\eta$ the noise. "
                r"$\gamma$ is the gamma, 1 is white, and $J$ is JPEG compression.",
                source="the app's own simulated camera",
            ),
        ),
        Part(
            name="real",
            title="A real photograph",
            words="Nothing is simulated here, and these are McDonnell's steps for a real negative. Undo the "
            "gamma. Read the PSF from an edge that should be sharp: its slope is the **line spread "
            "function**. Extend the frame, apply a Wiener filter for a guessed **signal-to-noise ratio "
            "(SNR)**, and stretch the contrast. He warns that the PSF's size must be right to within 10%.",
            compute=real_photograph,
            formula=Formula(
                latex=r"\frac{\mathrm{d}g}{\mathrm{d}x} \propto h(x) \qquad "
                r"\hat F = \frac{H^*}{|H|^2 + 1 / \text{SNR}^2}\,G",
                meaning="$g$ is the recording at position $x$ across a step edge, and $h$ the PSF, here a "
                r"box of length $L$. $G$ is the spectrum of the extended $g^\gamma$, for the gamma $\gamma$, "
                r"and $\hat F$ the restoration's. $H$ is the optical transfer function (OTF), and $H^*$ its "
                "complex conjugate. The photograph is by Stefan van der Walt, and in the public domain.",
                source="McDonnell 4.5",
            ),
        ),
        Part(
            name="plate",
            title="What a prior gets wrong",
            words="What the blur destroyed is filled in from a **prior**: a method's idea of how pictures "
            "look. Neither `sparse` nor `learned` knows what a digit is. Here the model is exact, so every "
            "mistake is the prior's.",
            compute=a_plate,
            formula=Formula(
                latex=r"p(f \mid g) \propto p(g \mid f)\, p(f)",
                meaning="$p$ is a probability, $g$ the recording and $f$ the scene. The posterior is the "
                "likelihood times the prior. Where many scenes fit $g$ alike, the prior $p(f)$ decides.",
                source="Bayes's rule",
            ),
        ),
    ),
    exercises=(
        Exercise(
            question="At their full amounts, which of these leaves “sparse” the least gain in PSNR?",
            answer=worst_fault,
            hint="In “One fault at a time”, take each of the three to its full amount.",
            choices=("Wrong length", "Gamma", "JPEG"),
        ),
        Exercise(
            question="With JPEG of quality 30, by how many dB of PSNR does “learned” lead “sparse”?",
            answer=lead_of_learned,
            hint="In “One fault at a time”, take JPEG to its full amount, and subtract the two gains.",
            unit="dB",
            tolerance=0.5,
        ),
        Exercise(
            question="On plate {number}, with 45 pixels of motion and {noise}% of noise, how many digits are "
            "misread after “learned”?",
            answer=digits_misread,
            hint="In “What a prior gets wrong”, compare the reading with the true plate, digit by digit.",
            tolerance=0.5,
            givens={"number": (1, 3, 4), "noise": (10, 4, 7)},
            since=2,
        ),
        Exercise(
            question="With “{title}” at {amount}%, by how many dB does “sparse” change the PSNR? A loss is "
            "negative.",
            answer=gain_that_is_left,
            hint="In “One fault at a time”, take the blurred picture's PSNR from that of “sparse”.",
            unit="dB",
            tolerance=0.2,
            givens={"title": ("Wrong length", "JPEG"), "amount": (75, 25, 50, 100)},
        ),
        Exercise(
            question="In “A real photograph”, assume an SNR of {snr}. By how much, at most, can the Wiener "
            "filter then multiply one frequency?",
            answer=largest_gain,
            hint="Its gain is |H| / (|H|² + 1 / SNR²). Which |H| makes that largest?",
            tolerance=0.5,
            givens={"snr": (44, 8, 12, 16, 24, 28, 32, 36, 40, 48, 54, 60)},
        ),
    ),
    experiment=experiment,
)


if __name__ == "__main__":
    page.show(LESSON)

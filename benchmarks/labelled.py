"""Labelled datasets with rough or partial selections: generated, and public if at hand."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import linebrush as lb
from linebrush_kernels.arrays import Doubles, Integers

PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "data"


class Case(NamedTuple):
    box: lb.Rectangle
    goal: NDArray[np.bool_]


def bump_classes(seed: int) -> tuple[Doubles, Integers]:
    """2 to 7 classes of unequal size that overlap, with shifts, warps, levels and noise."""
    rng = np.random.default_rng(seed)
    classes, count, samples = rng.integers(2, 8), rng.integers(300, 3000), rng.choice([24, 60, 128])
    labels = rng.choice(classes, count, p=rng.dirichlet(np.full(classes, 6)))

    def each(*deviations: float) -> Doubles:
        return rng.normal(0, rng.choice(deviations), (count, 1))

    t = np.linspace(0, 1, samples)
    times = t + each(0, 0.02, 0.05) + each(0, 0.03) * np.sin(2 * np.pi * t)
    apart, spreads = rng.uniform(0.3, 1), rng.uniform(0.1, 0.4) * rng.uniform(0.5, 1.5, classes)
    values = np.zeros((count, samples))
    for width in rng.uniform(0.03, 0.2, 6):
        heights = (rng.normal() + rng.normal(0, apart, classes))[labels]
        centres = (rng.random() + rng.normal(0, 0.06 * apart, classes))[labels]
        heights += rng.normal(0, spreads[labels])
        values += heights[:, None] * np.exp(-(((times - centres[:, None]) / width) ** 2))
    values = values * (1 + each(0.02, 0.2)) + each(0, 0.3)
    values += rng.normal(0, rng.choice([0.03, 0.1, 0.3]), values.shape)
    if seed % 2:  # As the UCR archive has its series
        values = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    return values, labels


def rough_boxes(dataset: lb.Dataset, values: Doubles, labels: Integers) -> Iterator[Case]:
    """Up to two for each class, with a recall of 0.85 or more and a precision of 0.4 to 0.8."""
    rng, samples = np.random.default_rng(0), values.shape[1]
    for label in np.unique(labels):
        goal, found = labels == label, 0
        for _ in range(100):
            width = max(1, int(samples * rng.uniform(0.01, 0.1)))
            start, trim = int(rng.integers(samples - width)), rng.uniform(0, 0.2)
            low, high = np.quantile(values[goal, start : start + width + 1], [trim, 1 - trim])
            box = lb.Rectangle(start, start + width, low, high)
            caught = dataset.select(box).mask
            if caught[goal].mean() >= 0.85 and 0.4 <= goal[caught].mean() <= 0.8:
                yield Case(box, goal)
                if (found := found + 1) == 2:
                    break


def gains(dataset: lb.Dataset, case: Case) -> Doubles:
    """In points of accuracy: auto, k-means, the best possible range, and auto on the goal."""
    rough = dataset.select(case.box, distances=True)

    def right(recipe: lb.Recipe) -> int:
        return int((dataset.select(recipe).mask == case.goal).sum())

    before = int((rough.mask == case.goal).sum())
    # Keeping a line gains 1 if it is in the goal and loses 1 if not; a range keeps one run of them.
    totals = np.cumsum([0, *np.where(case.goal[rough.indices], 1, -1)[np.argsort(rough.distances)]])
    changes = [
        right(case.box.refine(lb.Auto())) - before,
        right(case.box.refine(lb.KMeans())) - before,
        (totals - np.minimum.accumulate(totals)).max() - totals[-1],
        right(lb.Lines(case.goal).refine(lb.Auto())) - len(dataset),
    ]
    return np.array(changes, np.float64) * (100 / len(dataset))


def public_refinement_cases(client: lb.Client) -> Iterator[tuple[lb.Dataset, list[Case]]]:
    folder = PUBLIC / "refinement"
    cases = json.loads((folder / "cases.json").read_text())
    for name in dict.fromkeys(case["dataset"] for case in cases):
        labels = np.array(json.loads((folder / f"{name}.labels.json").read_text()))
        own = (case for case in cases if case["dataset"] == name)
        yield (
            client.upload(folder / f"{name}.csv"),
            [Case(lb.Rectangle(**case["rectangle"]), labels == case["target"]) for case in own],
        )


def public_intent_scores(client: lb.Client) -> Doubles:
    """For each case, the Jaccard index of the first three predictions with the coders' answer."""
    folder = PUBLIC / "intent"

    def scores(case: dict[str, Any]) -> list[float]:
        dataset = client.upload(folder / f"{case['dataset']}.csv", "intent", kind="parallel")
        correct = set(case["correct"])
        predictions = dataset.predict(lb.Lines(case["partial"]), limit=3)
        guesses = [
            set(dataset.select(p.recipe).indices) - set(case["ambiguous"]) for p in predictions
        ]
        return [len(guess & correct) / len(guess | correct) for guess in guesses]

    return np.array(list(map(scores, json.loads((folder / "cases.json").read_text()))))

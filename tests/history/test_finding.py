"""Finding the node that holds a recipe."""

import linebrush as lb
from tests.support.datasets import walks


def test_a_named_node_is_found_before_a_newer_one_with_the_same_recipe(client):
    history = client.upload(walks(20, 4), "history-finding").history
    box = lb.Recipe(lb.Rectangle(0, 1, 0, 1))
    assert history.find(box) is None
    older, newer = history.record(box), history.record(box)
    history.record(box.invert(), newer)
    assert history.find(box).id == newer.id
    history.update(older, name="first")
    assert history.find(box).name == "first"
    assert history.find(lb.Rectangle(0, 1, 0, 2)) is None

"""The JavaScript client's calls about classes."""

import numpy as np

from tools.server_process import TOKEN

SCRIPT = """async ([token, dataset]) => {
  const lb = await import(`${location.origin}/web/client/index.js`);
  const client = lb.connect(location.origin, token);
  const made = await client.splitSelection({ dataset, k: 2 });
  const [large, small] = (await client.addClasses({ dataset, classes: made.classes })).classes;
  const seen = { dataset, id: small.id, revision: small.revision };
  await client.updateClass({ ...seen, name: "small" });
  const late = await client.deleteClass(seen).catch((error) => error.reason);
  await client.deleteClass({ dataset, id: large.id, revision: large.revision });
  const classes = lb.usableClasses((await client.listClasses({ dataset })).classes);
  const steps = [lb.classStep("add", classes, ["small"])];
  const { indices } = await client.select({ dataset, steps, include: { indices: true } });
  const [{ mean }] = (await client.summarizeClasses({ dataset, classes })).classes;
  return [late, indices, mean[0], Number.isNaN(mean[1])];
}"""


def test_a_page_splits_stores_and_uses_classes(new_page, server, client):
    dataset = client.upload(np.array([[0, 1], [0, 2], [9, np.nan]]), "web-class-calls")
    page = new_page()
    page.goto(f"{server.url}/healthz")
    assert page.evaluate(SCRIPT, [TOKEN, dataset.name]) == ["CLASS_CHANGED", [2], 9, True]

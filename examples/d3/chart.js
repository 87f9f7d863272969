// D3 owns the axes and the brush; linebrush answers which lines it touches, and draws them.
// docs/reference/javascript.md says how to run this.
import { connect, imageOf } from "linebrush";

const { d3 } = globalThis;
if (!d3) fail("D3 is not installed. Run: npm ci --prefix clients/web");
const [WIDTH, HEIGHT] = [880, 450];
const counted = d3.format(",");

const settings = new URLSearchParams(location.hash.slice(1));
addEventListener("hashchange", () => location.reload());
if (!settings.get("token")) fail("Add #token=… to this address, with the server's token.");
const client = connect(settings.get("server") ?? "http://127.0.0.1:8750", settings.get("token"));
const status = d3.select("[role=status]");

function fail(problem) {
  document.querySelector("[role=status]").textContent = problem;
  throw new Error(problem);
}

async function draw(name) {
  const { xAxis, yAxis, x: samples } = await client.dataset(name);
  const x = d3.scaleLinear([xAxis.min, xAxis.max], [0, WIDTH]);
  const y = d3.scaleLinear([yAxis.min, yAxis.max], [HEIGHT, 0]);
  const dates = d3.scaleUtc([xAxis.min * 1000, xAxis.max * 1000], x.range());

  const chart = d3.select("svg").append("g").attr("transform", "translate(60, 10)");
  const image = chart.append("image").attr("width", WIDTH).attr("height", HEIGHT);
  const median = chart.append("path").attr("class", "median");
  median.attr("fill", "none").attr("stroke", "orangered").attr("stroke-width", 2);
  chart.append("g").call(d3.axisLeft(y));
  const bottom = d3.axisBottom(xAxis.scale === "SCALE_DATE" ? dates : x);
  chart.append("g").attr("transform", `translate(0, ${HEIGHT})`).call(bottom);
  const line = d3.line((_, j) => x(samples[j]), y).defined(Number.isFinite);

  const stream = client.stream({
    onReply({ select, render }) {
      URL.revokeObjectURL(image.attr("href"));
      image.attr("href", URL.createObjectURL(imageOf(render)));
      median.attr("d", line(select.median));
      status.text(`${counted(select.count)} of ${counted(select.lineCount)} lines selected`);
    },
    onError: (error) => status.text(error.message),
  });

  // Called on every move: the stream skips what the server cannot keep up with.
  function brushed({ selection: corners, type }) {
    const [[left, top], [right, low]] = corners ?? [[], []];
    const box = { x0: x.invert(left), x1: x.invert(right), y0: y.invert(low), y1: y.invert(top) };
    const steps = corners ? [{ add: { rectangle: box } }] : [];
    stream.send({
      select: { dataset: name, steps, include: { median: type === "end" } },
      render: { dataset: name, steps, width: WIDTH, height: HEIGHT, colormap: "blues" },
    });
  }
  const extent = [
    [0, 0],
    [WIDTH, HEIGHT],
  ];
  chart.append("g").call(d3.brush().extent(extent).on("brush end", brushed));
  brushed({ selection: null });
}

draw(settings.get("dataset") ?? "generated").catch((error) => status.text(error.message));

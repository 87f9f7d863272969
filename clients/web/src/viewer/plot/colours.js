/** Viridis at nine even places, as the server colours lines by their distance. */
const VIRIDIS = [
  [68, 1, 84],
  [71, 45, 123],
  [59, 82, 139],
  [44, 114, 142],
  [33, 145, 140],
  [40, 174, 128],
  [94, 201, 98],
  [173, 220, 48],
  [253, 231, 37],
];

/**
 * @param {number} distance
 * @param {number[]} edges Those of the histogram, which the colours span.
 */
export function distanceColour(distance, edges) {
  const share = (distance - edges[0]) / (edges[edges.length - 1] - edges[0]) || 0;
  const place = Math.min(Math.max(share, 0), 1) * (VIRIDIS.length - 1);
  const below = Math.min(Math.floor(place), VIRIDIS.length - 2);
  const mixed = VIRIDIS[below].map(
    (low, i) => low + (VIRIDIS[below + 1][i] - low) * (place - below),
  );
  return `rgb(${mixed.map(Math.round).join(" ")})`;
}

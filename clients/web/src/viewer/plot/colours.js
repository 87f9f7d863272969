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

const DARKEST_IN_THE_DARK = 0.3;

/**
 * A `distanceColour` for an element, in whichever theme it is shown.
 * @type {(distance: number, edges: number[]) => string}
 */
export const themedDistanceColour = (distance, edges) =>
  `light-dark(${distanceColour(distance, edges)}, ${distanceColour(distance, edges, true)})`;

/**
 * On a dark page the colours run the other way, so that the nearest lines stand out there too.
 * @param {number} distance
 * @param {number[]} edges Those of the histogram, which the colours span.
 * @param {boolean} [dark]
 */
export function distanceColour(distance, edges, dark) {
  const ratio = (distance - edges[0]) / (edges[edges.length - 1] - edges[0]) || 0;
  const share = Math.min(Math.max(ratio, 0), 1);
  const place = (dark ? 1 - share * (1 - DARKEST_IN_THE_DARK) : share) * (VIRIDIS.length - 1);
  const below = Math.min(Math.floor(place), VIRIDIS.length - 2);
  const mixed = VIRIDIS[below].map(
    (low, i) => low + (VIRIDIS[below + 1][i] - low) * (place - below),
  );
  return `rgb(${mixed.map(Math.round).join(" ")})`;
}

// A position from towers and noiseless ranges alone, by the rules of localization/exact.py. It never guesses.

const FEWEST_DECIMALS = 3; // a number that happens to end in zeros is not taken for a coarser one

/** The step to which the values may have been rounded, or 0. */
function writtenStep(values, scale) {
  for (let decimals = FEWEST_DECIMALS; decimals <= MOST_DECIMALS; decimals++) {
    const step = Number(`1e-${decimals}`);
    if (fitDecimals(values, decimals)) return step <= scale / 100 ? step : 0;
  }
  return 0;
}

/** The most that each range can be off: what doubles do to it, and `extra`. */
function rangeBounds(towers, ranges, extra) {
  const largest = largestOf(towers.flat());
  return ranges.map((range) => 2 ** -50 * (largest + range) + extra);
}

/** For each image, the towers [i, j] of a word that names it, if there is one. */
function votes(towers, { first, second, flat, slack }) {
  const leaning = [], objecting = [];
  let firm = false;
  for (const [i, j, side] of wordsAmong(towers)) {
    const a = towers[i], b = towers[j];
    const depths = [first, second].map(
      ([x, y]) => (side * ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]))) / distance(a, b),
    );
    // A word decides only if its line is the one that the images mirror in.
    const step = (-2 * side * depths[0]) / distance(a, b);
    const mirrored = [first[0] - step * (b[1] - a[1]), first[1] + step * (b[0] - a[0])];
    const itsLine = distance(mirrored, second) <= 2 * slack + 0.02 * distance(first, second);
    depths.forEach((named, image) => {
      const other = depths[1 - image];
      if (named > other) leaning[image] ??= [i, j];
      // Off one line, any pair that faces this image may be the agent's own, even if it faces both.
      if (named > 0 && (other < 0 || !flat)) objecting[image] ??= [i, j];
      if (!(named > 0 && other < 0)) return;
      firm ||= itsLine && -other > Math.min(slack, named / 2);
    });
  }
  // Rounding tilts a short pair; among flat towers it is their common line that the word means.
  return firm ? objecting : flat ? leaning : [];
}

/** Whether three rounded, far-off towers may fit by luck, while a word names the other image. */
function isLucky(towers, ranges, bounds, images) {
  const farthest = largestOf(ranges), tolerance = largestOf(bounds);
  if (towers.length !== 3 || !images.second || largestOf(towers.flat()) <= 1e4 * farthest) return false;
  const step = writtenStep(towers.flat(), farthest);
  if (!(tolerance > 1e-7 * step && tolerance < step / 100 && nearOneLine(images.rows, step))) return false;
  const [forFirst, forSecond] = votes(towers, images);
  return Boolean(forSecond && !forFirst);
}

function attempt(towers, ranges, extra, towerStep) {
  const bounds = rangeBounds(towers, ranges, extra);
  const here = towers.find((_, i) => ranges[i] <= bounds[i] - extra);
  if (here && towers.every((tower, i) => Math.abs(distance(tower, here) - ranges[i]) <= 2 * bounds[i])) {
    return { verdict: "tower", point: here };
  }
  if (towers.length < 2) return { verdict: "too few towers" };
  const images = mirrorImages(towers, ranges, bounds, towerStep);
  const { first, second } = images, candidates = second ? [first, second] : [first];
  if (images.blurred) return { verdict: "too few towers" };
  if (!images.fits) return { verdict: "inconsistent" };
  if (images.decided) {
    if (isLucky(towers, ranges, bounds, images)) return { verdict: "word against ranges", candidates };
    return { verdict: "geometry", point: first, mirror: second };
  }
  if (!second) return { verdict: "line", point: first };
  const [forFirst, forSecond] = votes(towers, images);
  if (!forFirst !== !forSecond) {
    const [point, mirror] = forFirst ? candidates : [second, first];
    if (images.close) return { verdict: "line", point, blur: distance(first, second) };
    return { verdict: "parity", point, mirror, word: forFirst ?? forSecond };
  }
  if (!images.close) return { verdict: forFirst ? "words conflict" : "no word", candidates };
  return { verdict: "line", point: first.map((c, k) => (c + second[k]) / 2), blur: distance(first, second) };
}

/** The `verdict`, with a `point` if there is a fix and `candidates` if the side is open. */
function locate(towers, ranges) {
  const tight = attempt(towers, ranges, 0, 0);
  if (tight.verdict !== "inconsistent") return tight;
  const farthest = largestOf(ranges), coarse = 2 ** -47 * largestOf(towers.flat());
  const towerStep = writtenStep(towers.flat(), farthest), step = towerStep + writtenStep(ranges, farthest);
  for (const extra of [coarse + 1e-13 * farthest, coarse + 1e-10 * farthest, step]) {
    const looser = attempt(towers, ranges, extra, towerStep);
    if (looser.verdict !== "inconsistent" && looser.verdict !== "too few towers") return looser;
  }
  return tight;
}

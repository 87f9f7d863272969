// An ENVI cube is two files and an upload is one, so a header and its data are sent as a zip.

import { LARGEST_ZIP, zipOf } from "./zip.js";

const DATA_SUFFIX = /(\.(raw|img|dat|bil|bip|bsq|bin|cube|sli))?$/;

/** @param {File} file */
export const isCubeHeader = (file) => /\.hdr$/i.test(file.name);

/**
 * Returns the files to upload: each header with its data as one, and the others as they are.
 * @param {File[]} files
 */
export async function withCubesJoined(files) {
  const left = new Set(files);
  for (const header of files.filter(isCubeHeader)) {
    const data = files.find((file) => left.has(file) && isDataOf(header, file));
    if (!data || header.size + data.size > LARGEST_ZIP) continue;
    // A file that cannot be read stays as it is, and its upload then says why.
    const zip = await zipOf([header, data]).catch(() => undefined);
    if (!zip) continue;
    left.delete(header);
    left.delete(data);
    left.add(new File([zip], data.name.replace(/(\.[^.]+)?$/, ".zip")));
  }
  return [...left];
}

/**
 * Whether the file is cube.raw, or the like, for the header cube.hdr or cube.raw.hdr.
 * @param {File} header
 * @param {File} file
 */
function isDataOf(header, file) {
  const stem = header.name.slice(0, -".hdr".length).toLowerCase();
  const name = file.name.toLowerCase();
  return name === stem || name.replace(DATA_SUFFIX, "") === stem;
}

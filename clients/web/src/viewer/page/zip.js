// Several files as one zip archive, neither compressed nor copied into memory.

/** In bytes of content. The plain format counts in 32 bits, and the headers need some room. */
export const LARGEST_ZIP = 2 ** 32 - 2 ** 20;

const VERSION = 20;
const UTF8_NAMES = 0x800;
const FIRST_OF_1980 = 0x21;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

/**
 * Returns the archive.
 * @param {File[]} files
 */
export async function zipOf(files) {
  /** @type {Blob[]} */
  const members = [];
  /** @type {Blob[]} */
  const entries = [];
  let offset = 0;
  for (const file of files) {
    const name = new Blob([file.name]);
    const description = new Blob([
      shorts(VERSION, UTF8_NAMES, 0, 0, FIRST_OF_1980),
      longs(await crcOf(file), file.size, file.size),
      shorts(name.size, 0),
    ]);
    const member = new Blob([longs(0x04034b50), description, name, file]);
    const place = new Blob([shorts(0, 0, 0), longs(0, offset)]);
    members.push(member);
    entries.push(new Blob([longs(0x02014b50), shorts(VERSION), description, place, name]));
    offset += member.size;
  }
  const directory = new Blob(entries);
  const counts = shorts(0, 0, files.length, files.length);
  const end = [longs(0x06054b50), counts, longs(directory.size, offset), shorts(0)];
  return new Blob([...members, directory, ...end]);
}

/** @param {Blob} file */
async function crcOf(file) {
  const reader = file.stream().getReader();
  let crc = -1;
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const bytes = part.value;
    for (let at = 0; at < bytes.length; at++) {
      crc = CRC_TABLE[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
    }
  }
  return ~crc >>> 0;
}

/**
 * Returns 16-bit numbers, low byte first.
 * @param {number[]} numbers
 */
function shorts(...numbers) {
  return Uint8Array.from(numbers.flatMap((number) => [number & 0xff, (number >>> 8) & 0xff]));
}

/**
 * Returns 32-bit numbers, low byte first.
 * @param {number[]} numbers
 */
function longs(...numbers) {
  return shorts(...numbers.flatMap((number) => [number & 0xffff, number >>> 16]));
}

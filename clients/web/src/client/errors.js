/** @import { ErrorMessage } from "./messages.js" */

/** A call failed. `reason` is a stable code; `field` and `choices` say what to change. */
export class LinebrushError extends Error {
  /** @param {Partial<ErrorMessage>} error */
  constructor(error) {
    super(error.message);
    this.name = "LinebrushError";
    /** The HTTP status code; 0 if no server answered. */
    this.code = error.code ?? 0;
    this.status = error.status ?? "UNKNOWN";
    this.reason = error.reason ?? this.status;
    this.field = error.field ?? "";
    this.choices = error.choices ?? [];
    /** The text of a file's cell that is no number or date. */
    this.cell = error.cell;
    /** What each answer to a question about a file would give. */
    this.readings = error.readings ?? [];
  }
}

/** @param {URL} url */
export function unreachable(url) {
  const message =
    `No linebrush server answers at ${url}. ` +
    "If one runs there, and this page is from elsewhere, start it with --allow-origin.";
  return new LinebrushError({ status: "UNAVAILABLE", message });
}

export function fileChanged() {
  const message = "The file has changed on the disk since it was chosen, so choose it again.";
  return new LinebrushError({ status: "ABORTED", reason: "FILE_CHANGED", message });
}

/**
 * The error in a reply, which may also be a proxy's own page.
 * @param {Response} response
 */
export async function refusal(response) {
  const body = await response.json().catch(() => undefined);
  if (typeof body?.error?.message === "string") return new LinebrushError(body.error);
  const code = response.status;
  const status = code >= 502 && code <= 504 ? "UNAVAILABLE" : "UNKNOWN";
  return new LinebrushError({ code, status, message: `The server answered with HTTP ${code}.` });
}

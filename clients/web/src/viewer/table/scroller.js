import { html } from "../dom.js";
import { wheelTurn } from "../plot/drags.js";

const MOST_PIXELS = 4_000_000; // Browsers cap an element's height, some at twice this.

/**
 * Scrolls through content of any height, of which only the part in sight exists. Where that is
 * taller than an element may be, the scroll bar stands for it in proportion, and the wheel and the
 * keys still go by the pixel.
 */
export class Scroller {
  /** How many pixels of the content lie above what is in sight. */
  offset = 0;
  #height = 0;
  /** The element's position when it last agreed with `offset`. */
  #scrollTop = 0;
  #extent;
  #onScroll;

  /**
   * @param {HTMLElement} pane Stays in place, and shows the content from `offset` on.
   * @param {() => void} onScroll
   */
  constructor(pane, onScroll) {
    this.#onScroll = onScroll;
    this.#extent = html("div", { class: "extent", role: "presentation" }, pane);
    this.element = html("div", { class: "scroller" }, this.#extent);
    this.element.addEventListener("scroll", () => this.#followBar());
    this.element.addEventListener("wheel", (event) => this.#turn(event), { passive: false });
  }

  /** @param {number} height Of the whole content, in pixels. */
  setHeight(height) {
    const { clientHeight } = this.element;
    this.#extent.style.setProperty("--in-sight", `${clientHeight}px`);
    if (height === this.#height && this.offset <= this.#reach) return;
    this.#height = height;
    this.#extent.style.height = `${Math.min(height, MOST_PIXELS)}px`;
    this.#place(this.offset);
  }

  /** @param {number} offset */
  scrollTo(offset) {
    this.#place(offset);
    this.#onScroll();
  }

  /** The greatest offset. */
  get #reach() {
    return Math.max(this.#height - this.element.clientHeight, 0);
  }

  /** The pixels of content for each pixel that the element scrolls. */
  get #ratio() {
    const isCapped = this.#height > MOST_PIXELS;
    return isCapped ? this.#reach / (MOST_PIXELS - this.element.clientHeight) : 1;
  }

  /** @param {number} offset */
  #place(offset) {
    this.offset = Math.min(Math.max(offset, 0), this.#reach);
    this.element.scrollTop = this.offset / this.#ratio;
    this.#scrollTop = this.element.scrollTop;
  }

  #followBar() {
    const { scrollTop, scrollHeight, clientHeight } = this.element;
    if (scrollTop === this.#scrollTop) return;
    this.#scrollTop = scrollTop;
    const isAtEnd = scrollTop >= scrollHeight - clientHeight - 1;
    this.offset = isAtEnd ? this.#reach : Math.max(scrollTop * this.#ratio, 0);
    this.#onScroll();
  }

  /** @param {WheelEvent} event */
  #turn(event) {
    const { deltaX, deltaY, ctrlKey, shiftKey } = event;
    if (this.#ratio === 1 || ctrlKey || shiftKey || Math.abs(deltaX) > Math.abs(deltaY)) return;
    event.preventDefault();
    this.scrollTo(this.offset + wheelTurn(event).pixels);
  }
}

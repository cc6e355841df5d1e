// Selects a range of bins by mouse, touch or keyboard.

import { element } from '../../dom.js';
import type { BinRange } from '../messages.js';

const ARROWS: Record<string, number> = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };
/** Pointer movement below `tap` pixels is a tap. A press within `edge` pixels of a band edge drags that edge. */
const MOUSE_PIXELS = { tap: 3, edge: 6 };
const FINGER_PIXELS = { tap: 8, edge: 14 };
/** A touch that has moved vertically by more than this, and by more than horizontally, is a scroll however it began. */
const SCROLL_PIXELS = 40;

const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));

export class Brush {
  private readonly band = element('div', { className: 'band' });

  /** `surface` is the plot. A drag may start anywhere in the `frame` around it. */
  constructor(
    frame: HTMLElement,
    private readonly surface: HTMLElement,
    private readonly bins: number,
    public range: BinRange | null,
    private readonly onChange: () => void,
    /** The number of bins that the first arrow key selects. */
    private readonly initialWidth = Math.ceil(bins / 4),
  ) {
    frame.classList.add('brush');
    surface.append(this.band);
    surface.tabIndex = 0;
    surface.setAttribute('role', 'slider');
    surface.setAttribute('aria-valuemax', String(bins));
    frame.addEventListener('pointerdown', (event) => this.handlePointerDown(event));
    surface.addEventListener('keydown', (event) => this.handleKeyDown(event));
    this.draw();
  }

  set(range: BinRange | null): void {
    if (String(range) === String(this.range)) return;
    this.range = range;
    this.draw();
    this.onChange();
  }

  private draw(): void {
    const [from, to] = this.range ?? [0, 0];
    this.band.hidden = !this.range;
    this.band.style.left = `${(100 * from) / this.bins}%`;
    this.band.style.width = `${(100 * (to - from)) / this.bins}%`;
    this.surface.setAttribute('aria-valuenow', String(from));
  }

  /** Returns the pointer's position in bins from the left of the plot. It may be out of range. */
  private getPosition({ clientX }: PointerEvent): number {
    const { left, width } = this.surface.getBoundingClientRect();
    return ((clientX - left) / width) * this.bins;
  }

  private getBin(position: number): number {
    return clamp(Math.floor(position), 0, this.bins - 1);
  }

  private shiftRange([from, to]: BinRange, by: number): BinRange {
    const step = clamp(by, -from, this.bins - to);
    return [from + step, to + step];
  }

  /**
   * Returns a function from the pointer position to the selected range. A drag whose `start` is within `tolerance` of
   * an edge resizes the band, one inside moves it, and any other creates a new band.
   */
  private createDragMapper(start: number, tolerance: number): (position: number) => BinRange {
    const { range, bins } = this;
    if (range) {
      const [from, to] = range;
      // The middle third of a narrow band always moves it.
      const inward = Math.min(tolerance, (to - from) / 3);
      const isLeft = start >= from - tolerance && start <= from + inward;
      if (isLeft || (start >= to - inward && start <= to + tolerance)) {
        const [draggedEdge, fixedEdge] = isLeft ? range : [to, from];
        return (position) => {
          const edge = clamp(Math.round(draggedEdge + position - start), 0, bins);
          const moved = edge === fixedEdge ? fixedEdge + Math.sign(draggedEdge - fixedEdge) : edge;
          return [Math.min(moved, fixedEdge), Math.max(moved, fixedEdge)];
        };
      }
      // A band that covers the whole histogram cannot move.
      if (start > from && start < to && to - from < bins)
        return (position) => this.shiftRange(range, Math.round(position - start));
    }
    return (position) => [this.getBin(Math.min(start, position)), this.getBin(Math.max(start, position)) + 1];
  }

  /** A tap clears the selection or selects a bin. A vertical swipe leaves the selection as it was. */
  private handlePointerDown(down: PointerEvent): void {
    if (down.button !== 0 || !down.isPrimary) return;
    const { surface, bins, range: before } = this;
    const isMouse = down.pointerType === 'mouse';
    const pixels = isMouse ? MOUSE_PIXELS : FINGER_PIXELS;
    const start = this.getPosition(down);
    const select = this.createDragMapper(start, (pixels.edge * bins) / surface.clientWidth);
    let gesture: 'tap' | 'drag' | 'scroll' = 'tap';
    surface.setPointerCapture(down.pointerId);
    surface.onpointermove = (move) => {
      if (move.pointerId !== down.pointerId) return;
      const deltaX = Math.abs(move.clientX - down.clientX);
      const deltaY = isMouse ? 0 : Math.abs(move.clientY - down.clientY);
      if (gesture === 'tap' && Math.max(deltaX, deltaY) >= pixels.tap) gesture = deltaX > deltaY ? 'drag' : 'scroll';
      if (deltaY > Math.max(deltaX, SCROLL_PIXELS)) gesture = 'scroll';
      this.set(gesture === 'drag' ? select(this.getPosition(move)) : before);
    };
    surface.onpointerup = surface.onpointercancel = ({ type, pointerId }) => {
      if (pointerId !== down.pointerId) return;
      surface.onpointermove = surface.onpointerup = surface.onpointercancel = null;
      // The browser cancels a pointer when it takes the gesture over.
      if (type === 'pointercancel') this.set(before);
      else if (gesture === 'tap') this.set(before || start < 0 || start > bins ? null : select(start));
    };
  }

  private handleKeyDown(event: KeyboardEvent): void {
    const { range, bins } = this;
    const { key } = event;
    const step = ARROWS[key];
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (key === 'Escape') this.set(null);
    else if (key === 'Home' || key === 'End') this.set(this.shiftRange(range ?? [0, 1], key === 'End' ? bins : -bins));
    else if (!step) return;
    else if (!range) this.set([0, this.initialWidth]);
    else if (event.shiftKey) this.set([range[0], clamp(range[1] + step, range[0] + 1, bins)]);
    else this.set(this.shiftRange(range, step));
    event.preventDefault();
  }
}

import { element } from '../dom.js';

/** Gives each distinct note a letter, in the order in which they are met. */
export class Footnotes {
  private readonly notes: string[] = [];

  mark(note: string): HTMLElement {
    if (!this.notes.includes(note)) this.notes.push(note);
    return element('sup', { title: note }, String.fromCharCode(97 + this.notes.indexOf(note)));
  }

  /** For a list of type "a". */
  items(): HTMLElement[] {
    return this.notes.map((note) => element('li', {}, note));
  }
}

/* eslint-disable no-control-regex -- Escape sequences are the subject here. */

/** The private modes of DEC and xterm that a shell's prompt expects to be on: wrapping and the cursor. */
const NORMALLY_ON = [7, 25];
/** Those that it expects to be off: cursor keys, reverse video, margins, mouse, other screens, paste and reports. */
const NORMALLY_OFF = [
  1, 5, 6, 9, 47, 66, 69, 1000, 1001, 1002, 1003, 1004, 1005, 1006, 1015, 1016, 1047, 1049, 2004, 2026, 2031, 2048,
];

/** Each sequence that changes a setting, with the one that puts it back. */
const SETTINGS: readonly (readonly [RegExp, string])[] = [
  [/^\x1b\[[\d;:]*m/, '\x1b[0m'], // Colours.
  [/^\x1b\[[\d;]+r/, '\x1b7\x1b[r\x1b8'], // The scrolling region, whose reset moves the cursor.
  [/^\x1b\[4h/, '\x1b[4l'], // Insertion.
  [/^\x1b\[\d* q/, '\x1b[0 q'], // The cursor's shape.
  [/^\x1b\[>4;\d+m/, '\x1b[>4m'], // The encoding of keys in xterm.
  [/^\x1b=/, '\x1b>'], // The keypad.
  [/^(\x1b\([^B]|\x0e)/, '\x1b(B\x0f'], // The character set.
];

const SEQUENCE = /\x1b\[[ -?]{0,64}[@-~]|\x1b[ -/]?[0-Z\\-~]|\x0e/g;
const UNFINISHED = /\x1b(\[[ -?]{0,64}|[ -/])?$/;
const PRIVATE_MODES = /^\x1b\[\?([\d;]+)([hl])/;
/** The kitty protocol keeps a stack of key encodings. */
const KEY_STACK = /^\x1b\[([<>])(\d*)u/;
/** A title or an image runs on until BEL or the next ESC. */
const OPENS_STRING = /^\x1b[\]P_^X][^\x07]*$/;
const CANCEL = '\x18';

/** Follows what a program's output does to a terminal, so that just this can be undone. */
export class ScreenModes {
  private readonly changedModes = new Set<number>();
  private readonly resets = new Set<string>();
  private keyEncodings = 0;
  private unfinished = '';
  private isInString = false;
  private isMidLine = false;

  see(bytes: Buffer): void {
    const text = this.unfinished + bytes.toString('latin1');
    this.unfinished = UNFINISHED.exec(text)?.[0] ?? '';
    for (const [sequence] of text.matchAll(SEQUENCE)) this.apply(sequence);
    const last = text.lastIndexOf('\x1b');
    this.isInString = last < 0 ? this.isInString && !text.includes('\x07') : OPENS_STRING.test(text.slice(last));
    if (text) this.isMidLine = !text.endsWith('\n');
  }

  /** What puts the terminal back, with the cursor at the start of a line. */
  undo(): string {
    return [
      this.unfinished || this.isInString ? CANCEL : '',
      this.keyEncodings > 0 ? `\x1b[<${this.keyEncodings}u` : '',
      ...[...this.changedModes].reverse().map((mode) => `\x1b[?${mode}${NORMALLY_ON.includes(mode) ? 'h' : 'l'}`),
      ...this.resets,
      this.isMidLine ? '\r\n' : '',
    ].join('');
  }

  private apply(sequence: string): void {
    const [, modes, letter] = PRIVATE_MODES.exec(sequence) ?? [];
    for (const mode of modes?.split(';').map(Number) ?? []) {
      if ((letter === 'h' ? NORMALLY_OFF : NORMALLY_ON).includes(mode)) this.changedModes.add(mode);
      else this.changedModes.delete(mode);
    }
    const [, direction, count] = KEY_STACK.exec(sequence) ?? [];
    if (direction) this.keyEncodings = Math.max(0, this.keyEncodings + (direction === '>' ? 1 : -Number(count || 1)));
    for (const [change, reset] of SETTINGS) if (change.test(sequence)) this.resets.add(reset);
  }
}

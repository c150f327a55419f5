import { ScreenModes } from '../../../lib/cli/attach/screen-modes';

test.each([
  ['plain lines', 'one\r\n', ''],
  ['a prompt', '(Pdb) ', '\r\n'],
  ['a full screen', '\x1b[?1049h\x1b[?25l\x1b[?1000;1006h\n', '\x1b[?1006l\x1b[?1000l\x1b[?25h\x1b[?1049l'],
  ['a full screen that was left', '\x1b[?1049h\x1b[?25l\x1b[?25h\x1b[?1049l\n', ''],
  ['the end of a full screen that began before we came', '\x1b[?1049l\n', ''],
  ['colours, the keypad and line drawing', '\x1b[1;31m\x1b=\x1b(0\n', '\x1b[0m\x1b>\x1b(B\x0f'],
  ['a scrolling region', '\x1b[2;10r\n', '\x1b7\x1b[r\x1b8'],
  ['key encodings', '\x1b[>1u\x1b[>3u\x1b[<u\x1b[>4;2m\n', '\x1b[<1u\x1b[>4m'],
  ['half a sequence', '\x1b[3', '\x18\r\n'],
  ['half a title', '\x1b]0;tit', '\x18\r\n'],
  ['whole titles', '\x1b]0;one\x07\x1b]0;two\x1b\\\n', ''],
])('undoes %s, whole or a byte at a time', (_what, output, undo) => {
  for (const pieces of [[output], [...output]]) {
    const modes = new ScreenModes();
    for (const piece of pieces) modes.see(Buffer.from(piece));
    expect(modes.undo()).toBe(undo);
  }
});

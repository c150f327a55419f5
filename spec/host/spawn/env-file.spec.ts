import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { readEnvFile } from '../../../lib/host/spawn/env-file';
import { useWorld, world } from '../world';

useWorld();

function read(content: string | Buffer) {
  writeFileSync(world.file('.env'), content);
  return readEnvFile(world.file('.env'));
}

it.each([
  ['# note\n\n export A = b c # note\r\nB=\nC=a#b\nD= # note', { A: 'b c', B: '', C: 'a#b', D: '' }],
  ['A="x\\ny \\"z\\" # \\d" # note\nB=\'$A\\n\'\nC=`it\'s`', { A: 'x\ny "z" # \\d', B: '$A\\n', C: "it's" }],
  ['KEY="one\ntwo"\nA=1\nA=2', { KEY: 'one\ntwo', A: '2' }],
])('reads %j', (text, variables) => expect(read(text)).toEqual(variables));

it.each([
  ['A="1\n2"\nsecret', '.env:3: expected NAME=value or a # comment'],
  ['\nA="secret\nB=1', '.env:2: the value of A lacks its closing quote, add it'],
  ["A='sec' ret", '.env:1: text follows the value of A, put it inside the quotes'],
])('refuses %j', (text, message) => expect(() => read(text)).toThrow(new Error(world.file(message))));

it('gives back any value that was quoted', () => {
  const survives = fc.property(fc.string({ unit: 'grapheme' }), (value) => {
    expect(read(`A="${value.replace(/["\\]/g, '\\$&')}"`)).toEqual({ A: value });
  });
  fc.assert(survives, { seed: 1 });
});

it('gives back any variables, however each is written', () => {
  const blanks = fc.string({ unit: fc.constantFrom(' ', '\t'), maxLength: 2 });
  const text = fc.string({ unit: fc.constantFrom(...'a é#=$\\"\'`\n\t') });
  const value = fc.oneof(
    text.map((plain) => [plain, `"${plain.replace(/["\\]/g, '\\$&')}"`]),
    text.map((plain) => plain.replaceAll("'", '')).map((plain) => [plain, `'${plain}'`]),
    fc.stringMatching(/^(?:[\w$\\](?:[\w=#"']| \w)*)?$/).map((plain) => [plain, plain]),
  );
  const line = fc.record({
    start: fc.constantFrom('', 'export ', '\t', '# A=1\n', '\n'),
    name: fc.stringMatching(/^[A-Z]\w{0,3}$/),
    gap: blanks,
    value,
    end: fc.constantFrom('\n', '\r\n', ' \t\n', ' # "note\n'),
  });
  const survives = fc.property(fc.array(line), (lines) => {
    const written = lines.map(({ start, name, gap, value, end }) => `${start}${name}${gap}=${gap}${value[1]}${end}`);
    expect(read(written.join(''))).toEqual(Object.fromEntries(lines.map(({ name, value }) => [name, value[0]])));
  });
  fc.assert(survives, { seed: 1 });
});

it.each([
  ['UTF-8', Buffer.from('\ufeffA=é')],
  ['UTF-16LE', Buffer.from('\ufeffA=é', 'utf16le')],
  ['UTF-16BE', Buffer.from('\ufeffA=é', 'utf16le').swap16()],
  ['UTF-16LE with no mark', Buffer.from('A=é', 'utf16le')],
  ['UTF-16BE with no mark', Buffer.from('A=é', 'utf16le').swap16()],
  ['UTF-8 with a comment in Latin-1', Buffer.concat([Buffer.from('# é\n', 'latin1'), Buffer.from('A=é')])],
  ['Latin-1', Buffer.from('A=é', 'latin1')],
])('reads %s', (_, bytes) => expect(read(bytes)).toEqual({ A: 'é' }));

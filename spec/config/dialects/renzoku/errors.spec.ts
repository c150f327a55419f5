import { errorsOf, load } from '../../support';

const step = (body) => `watch a {\nfiles = b\nstep c {\n${body}\n}\n}`;

describe('mistakes in blocks', () => {
  it.each([
    [step('command = make all'), '4:16: found "all", put text with spaces or symbols in quotes'],
    [step('command = "make'), '4:11: this quote is not closed'],
    [step('command ='), '4:10: the line ends, give command a value'],
    [step('command "x"'), '4:1: "command" has no = after it'],
    [step('command = a, b'), '4:1: command cannot be this list'],
    [step('command = ""'), '4:1: command cannot be "", give it a value'],
    [step('command = x; enabled = "no"'), '4:24: found "no", write enabled without quotes'],
    [step('command = x; enabled = perhaps'), '4:14: enabled cannot be "perhaps", use true or false'],
    [step('command = x; ignore_status = 1,'), '4:32: the line ends, remove the comma'],
    [step('command = x; ignore_status = 9-3'), '4:14: ignore_status cannot be "9-3"'],
    [step('command = x; COMMAND = y'), '4:14: "command" is already given at main:4:1'],
    [step('command = x; = y'), '4:14: found "=", write key = value here'],
    [step(''), '3:1: this step has no command, add it'],
    [step('command = x').slice(0, -1), '1:1: this watch is not closed, end it with }'],
    [`${step('command = x')} }`, '6:3: this } closes nothing'],
    [step('command = x').replace('step c', 'step'), '3:6: found "{", give the step a name'],
    [step('command = x').replace('step c', 'step c d'), '3:8: found "d", put a name with spaces or symbols in quotes'],
    [step('command = x').replace('a {', 'a'), '1:7: this watch is not opened, put { after its name'],
    ['watch a { files = b\nstep c { command = x\nstep d { command = y } }', '2:1: this step is not closed'],
    ['watch a { files = b }', '1:1: this watch has no steps'],
  ])('places the one in %j', async (text, error) => {
    expect(await errorsOf(text)).toEqual([expect.stringContaining(`main:${error}`)]);
  });

  it('reports those of syntax and of meaning at once', async () => {
    const text = [
      'wacth a { step b { command = c } }',
      'watch d {',
      '  exlude = e',
      '  step f { command = "g \\',
      '     h" i; error_status = 300 }',
      '}',
    ];
    expect(await errorsOf(text.join('\n'))).toEqual([
      'main:1:1: found "wacth", write watch NAME { … } here',
      'main:2:1: there are no files to watch, give at least one glob',
      'main:3:3: unknown key "exlude", did you mean exclude?',
      expect.stringMatching(/^main:5:9: found "i", /),
      expect.stringMatching(/^main:5:12: error_status cannot be "300", /),
    ]);
  });
});

describe('mistakes in the other forms', () => {
  it('places those in filesets', async () => {
    const text =
      '{ "a": { "files": "b", /*\n*/ "dri": "c",\n  "steps": [{ "name": "d" }, { "run": "e" }] },\n "f": 1 }';
    expect(await errorsOf(text)).toEqual([
      'main:2:4: unknown key "dri", did you mean dir?',
      'main:3:13: this step has no run, add it',
      'main:3:30: this step has no name, add it',
      'main:4:2: "f" cannot be "1", write one section with files and steps',
    ]);
    expect(await errorsOf('{ "a": {\n  "files": "b" "steps": [] } }')).toEqual([
      expect.stringMatching(/^main:2:16: found .*, JSON needs a comma or \}$/),
    ]);
  });

  it('places those in sections, under the keys that were written', async () => {
    const text = 'watch:\n  filter: [../a]\n  inclde: b\ncomple: {}\ntest: {command: c, IgnoreStatus: x}\nprogram: d';
    expect(await errorsOf(text)).toEqual([
      expect.stringMatching(/^main:2:3: filter cannot be /),
      'main:3:3: unknown key "inclde", did you mean include?',
      'main:4:1: unknown key "comple", did you mean compile?',
      expect.stringMatching(/^main:5:20: ignorestatus cannot be "x", /),
      'main:6:1: "program" cannot be "d", write one section with command',
    ]);
  });

  it('refuses an escaped NUL', async () => {
    expect(await errorsOf('watch: {filter: a}\ntest: {command: "b\\0"}')).toEqual([
      'main:2:8: a NUL character cannot be passed on, remove it',
    ]);
  });

  it.each(['', '{}', '// nothing'])('refuses %j when forced', async (text) => {
    expect(await errorsOf(text, { type: 'renzoku' })).toEqual([expect.stringContaining('there is nothing to watch')]);
  });
});

describe('limits', () => {
  it('takes a flood of wide ranges', async () => {
    const { root } = await load(step(`command = x; ignore_status = ${'0-254,'.repeat(50_000)}1`));
    expect(root['children'][0].children[0].exitCodes).toHaveLength(255);
  });
});

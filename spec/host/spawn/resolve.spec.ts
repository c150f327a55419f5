import { spawnResolver } from '../../../lib/host/spawn/resolve';

const wishes = { argv: ['/bin/sh'], directory: '/' };

afterEach(() => jest.restoreAllMocks());

it('keeps to the environment of its first plan, while a new planner sees the present one', () => {
  jest.replaceProperty(process, 'env', { STAGE: 'one' });
  const planFor = spawnResolver('MARK');
  planFor(wishes);
  process.env.STAGE = 'two';
  expect(planFor(wishes).env.STAGE).toBe('one');
  expect(spawnResolver('MARK')(wishes).env.STAGE).toBe('two');
});

it("keeps one program's variables from the next, and the marker from all", () => {
  jest.replaceProperty(process, 'env', { KEPT: 'ours', MARK: 'inherited' });
  const planFor = spawnResolver('MARK');
  const PATH = expect.stringContaining('/usr/bin');
  expect(planFor({ ...wishes, env: { KEPT: null, OWN: 'x', MARK: 'forged' } }).env).toEqual({ OWN: 'x', PATH });
  expect(planFor(wishes).env).toEqual({ KEPT: 'ours', PATH });
});

it.each([
  [{ directory: '/bin/sh' }, 'cannot enter /bin/sh: not a directory'],
  [{ env: { A: 'a\0' } }, 'holds a NUL character'],
  [{ env: { 'A\0': 'a' } }, 'holds a NUL character'],
  [{ argv: ['/bin/sh', '\0'] }, 'holds a NUL character'],
])('refuses %j', (wrong, phrase) => {
  expect(() => spawnResolver('MARK')({ ...wishes, ...wrong })).toThrow(phrase);
});

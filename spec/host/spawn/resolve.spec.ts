import { spawnResolver } from '../../../lib/host/spawn/resolve';

const options = { argv: ['/bin/sh'], directory: '/' };

afterEach(() => jest.restoreAllMocks());

it('keeps to the environment of its first call, while a new resolver sees the present one', () => {
  jest.replaceProperty(process, 'env', { STAGE: 'one' });
  const resolveSpawn = spawnResolver('MARK');
  resolveSpawn(options);
  process.env.STAGE = 'two';
  expect(resolveSpawn(options).env.STAGE).toBe('one');
  expect(spawnResolver('MARK')(options).env.STAGE).toBe('two');
});

it("keeps one program's variables from the next, and the marker from all", () => {
  jest.replaceProperty(process, 'env', { KEPT: 'ours', MARK: 'inherited' });
  const resolveSpawn = spawnResolver('MARK');
  const PATH = expect.stringContaining('/usr/bin');
  expect(resolveSpawn({ ...options, env: { KEPT: null, OWN: 'x', MARK: 'forged' } }).env).toEqual({
    OWN: 'x',
    PATH,
    PWD: '/',
  });
  expect(resolveSpawn(options).env).toEqual({ KEPT: 'ours', PATH, PWD: '/' });
});

it.each([
  [{ directory: '/bin/sh' }, 'cannot enter /bin/sh: not a directory'],
  [{ env: { A: 'a\0' } }, 'holds a NUL character'],
  [{ env: { 'A\0': 'a' } }, 'holds a NUL character'],
  [{ argv: ['/bin/sh', '\0'] }, 'holds a NUL character'],
])('refuses %j', (wrong, phrase) => {
  expect(() => spawnResolver('MARK')({ ...options, ...wrong })).toThrow(phrase);
});

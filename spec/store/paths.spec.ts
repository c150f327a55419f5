import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { touchPidfile } from '../../lib/store/pidfile';
import { defaultStore, statePathsFor, prepareStoreDir } from '../../lib/store/paths';
import { useFolder } from './support';

const at = useFolder();

test("the default store follows from the config's path, and from no variable", () => {
  const fromShell = defaultStore('/srv/shop/simplevisor.yaml');
  const environment = jest.replaceProperty(process, 'env', { HOME: '/elsewhere', XDG_STATE_HOME: '/x', TMPDIR: '/y' });
  expect(defaultStore('/srv/shop/simplevisor.yaml')).toBe(fromShell);
  environment.restore();
  expect(fromShell).toMatch(/\/shop-[0-9a-f]{10}\/store\.json$/);
  expect(defaultStore('/srv/shop/other.yaml')).not.toBe(fromShell);
});

test('every spelling of a store leads to one lock, before the store exists too', () => {
  mkdirSync(at('real'));
  symlinkSync(at('real'), at('link'));
  expect(statePathsFor(`${at('link')}/./state//store`)).toEqual(statePathsFor(at('real/state/store')));
});

test('a store that is not a regular file is refused, so that no rename replaces it', () => {
  mkdirSync(at('store'));
  expect(prepareStoreDir(statePathsFor(at('store')).preferred)).toBe('it is not a regular file');
});

test('a pid file is not written through a link', () => {
  writeFileSync(at('precious'), 'kept');
  symlinkSync(at('precious'), at('pid'));
  expect(() => touchPidfile(at('pid'))).toThrow();
  expect(readFileSync(at('precious'), 'utf8')).toBe('kept');
});

import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Written by a real run. They are never regenerated: every later release must go on opening them. */
export const FORMAT_1 = {
  store: join(__dirname, 'fixtures/format-1.json'),
  journal: join(__dirname, 'fixtures/format-1.journal'),
};

/** Its daemon was killed in a rolling restart. The log beside it, `format-2.json.wal`, has all from a `stop PATH` on. */
export const FORMAT_2 = { store: join(__dirname, 'fixtures/format-2.json') };

export const sampleStore = () => JSON.parse(readFileSync(FORMAT_1.store, 'utf8'));

/** Gives each spec a folder of its own, and returns the way to paths in it. */
export function useFolder() {
  let folder: string;
  beforeEach(() => void (folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-spec-')))));
  afterEach(() => rmSync(folder, { recursive: true, force: true }));
  return (name: string) => join(folder, name);
}

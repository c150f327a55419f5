import { statSync } from 'node:fs';
import { attempt } from '../../util/attempt';

export function isFile(path: string): boolean {
  return attempt(() => statSync(path, { throwIfNoEntry: false })?.isFile()) ?? false;
}

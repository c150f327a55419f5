import type { FilesetKeys } from '../schema/native';
import { type Mapping, placeOf } from '../source/ast';
import type { Problems } from '../source/problems';

export function checkFileset(keys: FilesetKeys, section: Mapping, problems: Problems): void {
  const at = placeOf(section, 'files');
  const wasRefused = section.fields.has('files') && !keys.files;
  if (!keys.files?.length && !wasRefused) problems.error(at, 'there are no files to watch, give at least one glob');
}

import { appendFileSync, lstatSync } from 'node:fs';
import type { Settings } from '../../model/config';
import { LinkedName, rotate } from '../../output';
import { codeOf } from '../../util/errors';

/** The file of our own log. It is opened for each line, so that neither logrotate nor a deploy needs to signal us. */
export class Logfile {
  private readonly linked: LinkedName;

  constructor(readonly name: string) {
    this.linked = new LinkedName(name);
  }

  /** Returns the real name of the file. */
  append(line: string): string {
    try {
      return this.appendOnce(line);
    } catch (error) {
      // A deploy may have repointed the link and deleted the old release since we looked.
      if (codeOf(error) !== 'ENOENT') throw error;
      return this.appendOnce(line);
    }
  }

  /** Only a regular file is rotated, never a device or a link. */
  rotateIfFull(file: string, { maxSize, backups }: NonNullable<Settings['logRotation']>): void {
    const stats = lstatSync(this.name, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size < maxSize) return;
    rotate(file, backups);
    appendFileSync(file, '');
  }

  private appendOnce(line: string): string {
    const file = this.linked.resolve();
    appendFileSync(file, line);
    return file;
  }
}

import type { Place } from '../../source/ast';
import type { Problems } from '../../source/problems';
import { trim, trimEnd, trimStart } from './statement';

const HASH = /(?<!\\)#/;

/** Takes the comments out of one file's lines, in order. */
export class Comments {
  private openedAt?: Place;

  constructor(private readonly problems: Problems) {}

  /** Returns undefined for a line inside a C comment, which unlike an empty line does not end a continued line. */
  strip(line: string, at: Place): string | undefined {
    const rest = this.stripCStyle(line, at);
    return this.openedAt ? undefined : rest.split(HASH, 1)[0];
  }

  end(): void {
    if (this.openedAt) this.problems.abort(this.openedAt, 'this comment never ends, close it with */');
  }

  private stripCStyle(line: string, at: Place): string {
    const open = line.indexOf('/*');
    const close = line.lastIndexOf('*/');
    if (open >= 0 && close >= open + 2) return trimEnd(line.slice(0, open)) + trimStart(line.slice(close + 2));
    // A comment of several lines opens only at the start of a line, so that `dir/*.conf` is not one.
    if (trimStart(line).startsWith('/*')) {
      this.openedAt = trim(line) === '/*/' ? undefined : (this.openedAt ?? at);
      return line;
    }
    if (close < 0) return line;
    if (this.openedAt) {
      this.openedAt = undefined;
      return line.slice(close + 2);
    }
    if (HASH.test(line.slice(0, close))) return line;
    return this.problems.abort(at, '*/ ends a comment that never began, remove it or put the value in a here-document');
  }
}

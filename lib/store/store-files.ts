import type { Log } from '../model/log';
import { walFileOf, WriteAheadLog } from './wal';
import { StoreWriter } from './writer';

/** A store and its write-ahead log. */
export interface StoreFiles {
  /** Writes a line of the log now, and the store soon. */
  append(line: string): void;
  /** Has the store written soon. */
  touch(): void;
  /** Resolves once the store has every change so far. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

/** `compose` gives the store's present text. */
export function storeFiles(file: string, compose: () => string, log: Log): StoreFiles {
  const wal = new WriteAheadLog(walFileOf(file));
  const composeAndMark = (): string => {
    wal.mark();
    return compose();
  };
  const writer = new StoreWriter(file, composeAndMark, log, () => wal.trim());
  return {
    append(line) {
      wal.append(line);
      writer.touch();
    },
    touch: () => writer.touch(),
    flush: () => writer.flush(),
    close: () => writer.close().finally(() => wal.close()),
  };
}

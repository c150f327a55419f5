const DURATIONS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
] as const;

const SIZES = [
  ['GB', 1024 ** 3],
  ['MB', 1024 ** 2],
  ['KB', 1024],
] as const;

/** `250ms`, `1.5s`, `3m 20s` or `2d 4h`: the two largest units are enough for a reader. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds < 1000) return `${Math.round(milliseconds)}ms`;
  if (milliseconds < 60_000) return `${Math.floor(milliseconds / 100) / 10}s`;
  const largest = DURATIONS.findIndex(([, length]) => milliseconds >= length);
  let rest = milliseconds;
  return DURATIONS.slice(largest, largest + 2)
    .flatMap(([unit, length]) => {
      const count = Math.floor(rest / length);
      rest %= length;
      return count > 0 ? [`${count}${unit}`] : [];
    })
    .join(' ');
}

export function formatSize(bytes: number): string {
  const [unit, length] = SIZES.find(([, size]) => bytes >= size) ?? ['B', 1];
  return `${Math.round((bytes / length) * 10) / 10}${unit}`;
}

/** Makes users' text safe for a terminal or a log line: control characters are shown, not obeyed. */
export function escapeControls(text: string): string {
  return text.replace(/[^\P{Cc}\t]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** `2025-03-01 14:02:11` */
export function localTime(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace('T', ' ');
}

/** `2025-03-01T14:02:11.250+01:00`, or with `Z` where local time is UTC. */
export function localIsoTime(time: number): string {
  const offset = -new Date(time).getTimezoneOffset() * 60_000;
  const zone = `${offset < 0 ? '-' : '+'}${new Date(Math.abs(offset)).toISOString().slice(11, 16)}`;
  return new Date(time + offset).toISOString().replace('Z', offset === 0 ? 'Z' : zone);
}

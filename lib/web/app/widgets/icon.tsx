import type { VNode } from 'preact';

const DRAWINGS = {
  start: 'M5 3.2v9.6L12.5 8z',
  stop: 'M4 4h8v8H4z',
  restart: 'M13 8a5 5 0 1 1-1.6-3.7M12.2 1.8v3h-3',
  bolt: 'M9 1.8 3.5 9H8l-1 5.2L12.5 7H8z',
  search: 'M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0zM10.4 10.4 14 14',
  close: 'm4 4 8 8M12 4l-8 8',
  left: 'M10 3.5 5.5 8l4.5 4.5',
  right: 'M6 3.5 10.5 8 6 12.5',
  down: 'M8 3v10M4 9l4 4 4-4',
  theme: 'M14 8A6 6 0 1 1 2 8a6 6 0 0 1 12 0zM8 2v12M10 3v10M12 4v8',
};

export function Icon({ name }: { name: keyof typeof DRAWINGS }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={DRAWINGS[name]} />
    </svg>
  );
}

import type { SectionView } from '../../syntax/ini/section';
import { environmentPairs } from './words';

/** A section's `environment`. A value loses the quotes at its ends as it does under supervisord, but not in silence. */
export function readEnvironment(section: SectionView, options?: { twice: boolean }): Map<string, string> {
  const warn = (name: string): void =>
    section.warn(
      'environment',
      `the value of ${name} in environment loses the quotes at its ends, as in supervisord; to keep them, set it in an env_file, or put a space between them and the outer quotes`,
    );
  const pairs = section.parse('environment', (text) => environmentPairs(text, warn), options);
  return pairs ?? new Map<string, string>();
}

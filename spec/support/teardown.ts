import { rmdir } from 'node:fs/promises';
import { fallbackDir } from '../../lib/store/paths';

/** Every worker shares this folder, and so do the user's real trees. So it goes last, and only if it is empty. */
export default () => rmdir(fallbackDir()).catch(() => undefined);

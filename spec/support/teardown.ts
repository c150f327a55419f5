import { rmdir } from 'node:fs/promises';
import { refugeFolder } from '../../lib/store/places';

/** Every worker shares this folder, and so do the user's real trees. So it goes last, and only if it is empty. */
export default () => rmdir(refugeFolder()).catch(() => undefined);

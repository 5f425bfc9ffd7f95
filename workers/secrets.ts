import { HIDDEN, hiding } from '../common/text.js';

const SECRET_NAME =
  /SECRET|TOKEN|PASSWORD|CREDENTIAL$|API_KEY|KEY_DATA|WEBHOOK_URL|GRPC_META|CODEC_AUTH|^SUNLAKE_LIVE_/;
const PASSWORD_IN_ADDRESS = /(\b[a-z][\w+.-]{0,30}:\/\/[^\s:/@"]*:)[^\s/"]+@/gi;
const PASSWORD_PARAMETER = /([?&](?:password|token|api_?key)=)[^\s&"\\]+/gi;
// Hiding a value such as "test" would garble every path and word that holds it, and so give it away.
const SHORTEST_SECRET = 6;

/** Hides the environment's secrets, and passwords in addresses, in text bound for a log, an error or a history. */
export function redact(text: string, env: NodeJS.ProcessEnv = process.env): string {
  const secrets = Object.entries(env).flatMap(([name, value = '']) =>
    SECRET_NAME.test(name) && value.length >= SHORTEST_SECRET ? [value] : [],
  );
  return hiding(secrets, text).replace(PASSWORD_IN_ADDRESS, `$1${HIDDEN}@`).replace(PASSWORD_PARAMETER, `$1${HIDDEN}`);
}

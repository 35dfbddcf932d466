// Debian's SimpleSAMLphp as an identity provider on loopback, with its settings in a folder of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { samlKeyPair } from '../support/upstream-saml.ts';

const WWW = '/usr/share/simplesamlphp/www';
export const PASSWORD = 'correct-horse';

const php = (value) => `json_decode(<<<'JSON'\n${JSON.stringify(value)}\nJSON, true)`;

/** It stops with the test. `hosted` adds to its defaults, and `people` are user names. */
export async function startSimpleSamlPhp(folder, { people, hosted = {} }) {
  if (!existsSync(WWW))
    throw new Error('SimpleSAMLphp was not found. Install simplesamlphp, php-cli, php-xml and php-mbstring.');
  const write = (name, text) => writeFileSync(join(folder, name), text);
  mkdirSync(join(folder, 'metadata'));
  const child = spawn(
    'php',
    ['-S', '127.0.0.1:0', '-t', WWW, '-d', `session.save_path=${folder}`, '-d', 'opcache.enable=0'],
    {
      env: { PATH: process.env.PATH, SIMPLESAMLPHP_CONFIG_DIR: folder },
      stdio: ['ignore', 'ignore', 'pipe'],
    },
  );
  const closed = once(child, 'close');
  let log = '';
  onTestFinished(async ({ task }) => {
    child.kill();
    await closed;
    if (task.result?.state === 'fail')
      console.error(log.replace(/^.*(Accepted|Closing|Deprecated).*\n/gm, '').slice(-4000));
  });
  const origin = await new Promise((resolve, reject) => {
    closed.then(() => reject(new Error(`php exited:\n${log}`)), reject);
    child.stderr.setEncoding('utf8').on('data', (text) => {
      log += text;
      const [, found] = /\((http:\S+)\) started/.exec(text) ?? [];
      if (found) resolve(found);
    });
  });

  const { key, certificate } = await samlKeyPair();
  write('idp.key', key);
  write('idp.crt', certificate);
  const users = people.map((uid) => [
    `${uid}:${PASSWORD}`,
    { uid: [uid], mail: [`${uid}@example.org`], displayName: [`Zoé\u2028${uid}`] },
  ]);
  write(
    'authsources.php',
    `<?php $config = ${php({ people: { 0: 'exampleauth:UserPass', ...Object.fromEntries(users) } })};`,
  );
  const idp = { host: '__DEFAULT__', privatekey: 'idp.key', certificate: 'idp.crt', auth: 'people', ...hosted };
  write('metadata/saml20-idp-hosted.php', `<?php $metadata['__DYNAMIC:1__'] = ${php(idp)};`);
  const configure = (more) =>
    write(
      'config.php',
      `<?php $config = ${php({
        baseurlpath: `${origin}/`,
        certdir: folder,
        tempdir: folder,
        metadatadir: join(folder, 'metadata'),
        secretsalt: 'only for this test',
        timezone: 'UTC',
        'enable.saml20-idp': true,
        'module.enable': { exampleauth: true, core: true, saml: true },
        'logging.handler': 'errorlog',
        'session.cookie.secure': false,
        'admin.checkforupdates': false,
        ...more,
      })};`,
    );
  configure();
  return {
    origin,
    configure,
    register: (code) => write('metadata/saml20-sp-remote.php', `<?php\n${code}`),
    logoutUrl: `${origin}/saml2/idp/SingleLogoutService.php?ReturnTo=${origin}/logout.php`,
  };
}

// Finds a deployment on AWS with the operator's own credentials.
import { SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { DOMParser, type Element } from '@xmldom/xmldom';
import { type Outputs, outputStackName } from '../../infra/aws/outputs.ts';
import { withRetries } from '../../shared/aws/call.ts';
import { AwsError, sendSigned } from '../../shared/aws/transport.ts';

const REFRESH_MS = 60_000;
const silent = { debug() {}, info() {}, warn() {}, error() {} };

/** Puts the region and credentials where `shared/aws` looks, and keeps them fresh until the result is called. */
export async function signIn(given: { profile?: string; region?: string }): Promise<() => void> {
  const named = given.profile ?? process.env.AWS_PROFILE;
  // Naming a profile keeps the provider from reading back the very variables that are set below.
  const profile = named ?? (process.env.AWS_ACCESS_KEY_ID ? undefined : 'default');
  const provider = defaultProvider({ profile, logger: silent });
  const refresh = async (): Promise<void> => {
    const { accessKeyId, secretAccessKey, sessionToken } = await provider();
    Object.assign(process.env, { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey });
    if (sessionToken) process.env.AWS_SESSION_TOKEN = sessionToken;
    else delete process.env.AWS_SESSION_TOKEN;
  };
  await refresh().catch((error: Error) => {
    throw new Error(`No AWS credentials (${error.message}). Sign in to AWS, or name a profile with --profile.`);
  });
  const region = given.region ?? process.env.AWS_REGION ?? process.env.AWS_DEFAULT_REGION;
  process.env.AWS_REGION = await new SecretsManagerClient({ profile, region }).config.region().catch(() => {
    throw new Error('No AWS region. Name one with --region or AWS_REGION.');
  });
  const timer = setInterval(() => refresh().catch(() => undefined), REFRESH_MS).unref();
  return () => clearInterval(timer);
}

export async function readOutputs(deploymentName: string): Promise<Outputs> {
  const StackName = outputStackName(deploymentName);
  const where = `${StackName} in ${process.env.AWS_REGION}`;
  const request = {
    service: 'cloudformation',
    headers: { 'content-type': 'application/x-www-form-urlencoded; charset=utf-8' },
    body: String(new URLSearchParams({ Action: 'DescribeStacks', Version: '2010-05-15', StackName })),
  };
  const xml = await withRetries(() => sendSigned(request)).catch((error: unknown) => {
    if (!(error instanceof AwsError)) throw error;
    throw new Error(
      error.status === 400
        ? `There is no stack ${where}. Deploy first, or check SELFSAME_DEPLOYMENT_NAME and --region.`
        : `AWS answered ${error.status} when asked for ${where}. Are the credentials current, and allowed cloudformation:DescribeStacks?`,
    );
  });
  const keys = new DOMParser().parseFromString(xml, 'text/xml').getElementsByTagName('OutputKey');
  const outputs = [...keys].map((key) => [
    key.textContent?.replace(/^./, (initial) => initial.toLowerCase()),
    (key.parentNode as Element).getElementsByTagName('OutputValue')[0]?.textContent,
  ]);
  if (outputs.length === 0) throw new Error(`${where} has no outputs: its deployment has not finished.`);
  return Object.fromEntries(outputs) as Outputs;
}

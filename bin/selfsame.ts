#!/usr/bin/env node
import { main } from './commands/main.ts';

const exitCode = await main(process.argv.slice(2));
if (exitCode !== 0) process.exitCode = exitCode;

import { examples, type RegisterCommand } from '../command.js';
import { formatOption, inProcessOption } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('demo')
    .description('generate a week in ./sunlake-demo, load it, and show its figures and an earlier fault')
    .addOption(inProcessOption())
    .addOption(formatOption())
    .addHelpText('after', examples('sunlake demo', 'sunlake -C /tmp/try demo --in-process'))
    .action(async (_flags, command) => {
      const { demo } = await import('../actions/demo.js');
      await demo(command.optsWithGlobals());
    });
};

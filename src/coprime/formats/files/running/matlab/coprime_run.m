function coprime_run()
% Run the script that COPRIME_SCRIPT names in the base workspace, and save the values that it leaves.
% Nothing is kept in a variable while it runs, since it may clear them all.
exchange = getenv('COPRIME_EXCHANGE');
warning('off', 'all');
if exist('OCTAVE_VERSION', 'builtin')
  try
    pkg('load', 'control');
  catch
  end
  coprime_without_plots(fullfile(exchange, 'plots'));
else
  set(0, 'DefaultFigureVisible', 'off');
end
addpath(fullfile(exchange, 'shadows'));
try
  evalin('base', getenv('COPRIME_CALL'));
catch failure
  addpath(getenv('COPRIME_EXCHANGE'));
  coprime_fail('error', failure.message, failure.stack);
end
addpath(getenv('COPRIME_EXCHANGE'));
evalin('base', 'coprime_leave');
end

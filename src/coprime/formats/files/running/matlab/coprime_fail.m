function coprime_fail(kind, message, stack)
% Write the kind of failure, the last line of the script that was reached, and the message. Then stop.
line = 0;
for k = numel(stack):-1:1
  [~, name] = fileparts(stack(k).file);
  if strcmp(name, getenv('COPRIME_SCRIPT')) && stack(k).line > 0
    line = stack(k).line;
  end
end
file = fopen(fullfile(getenv('COPRIME_EXCHANGE'), 'failure'), 'w');
fprintf(file, '%s\n%d\n%s', kind, line, message);
fclose(file);
builtin('quit', 1, 'force');
end

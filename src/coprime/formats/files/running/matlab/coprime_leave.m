function coprime_leave(workspace)
% Save the variables of the caller, or of the named workspace, as plain arrays, cells and structs. Then stop.
if nargin == 0
  workspace = 'caller';
end
evalin(workspace, 'coprime_names = who;');  % With no assignment, this would change ans.
names = evalin(workspace, 'coprime_names');
values = struct();
for k = 1:numel(names)
  try
    values.(names{k}) = plain(evalin(workspace, names{k}), 0);
  catch failure
    values.(names{k}) = struct('coprime_unread', failure.message);
  end
end
exchange = getenv('COPRIME_EXCHANGE');
save(fullfile(exchange, 'values.mat'), '-v7', 'values');
if exist('OCTAVE_VERSION', 'builtin')
  rename(fullfile(exchange, 'values.mat'), fullfile(exchange, 'values'));
else
  movefile(fullfile(exchange, 'values.mat'), fullfile(exchange, 'values'));
end
builtin('quit', 0, 'force');
end

function y = plain(x, depth)
% What can be no model, nor a part of one, becomes empty text. The limits are those of python_driver.py.
y = '';
if isa(x, 'lti') || isa(x, 'DynamicSystem')
  y = model(x);
elseif isa(x, 'sym')
  y = struct('coprime_formulas', {arrayfun(@char, x, 'UniformOutput', false)});
elseif isnumeric(x) || islogical(x)
  if max(size(x)) > 2000 || numel(x) > 2000^2
    y = struct('coprime_unread', 'it has too many entries');
  else
    y = x;
  end
elseif depth < 4 && iscell(x) && numel(x) <= 200
  y = cell(size(x));
  for k = 1:numel(x)
    y{k} = plain(x{k}, depth + 1);
  end
elseif depth < 4 && isstruct(x) && numel(x) <= 200
  y = x;
  for name = fieldnames(x)'
    for k = 1:numel(x)
      y(k).(name{1}) = plain(x(k).(name{1}), depth + 1);
    end
  end
end
end

function y = model(x)
if isa(x, 'frd') || isa(x, 'FRDModel')
  y = struct('coprime_class', 'frd');
elseif exist('OCTAVE_VERSION', 'builtin')
  y = numbers(x);
  y.Ts = get(x, 'tsam');
  y.InputName = get(x, 'inname');
  y.OutputName = get(x, 'outname');
elseif ndims(x) > 2
  y = cell(1, nmodels(x));
  for k = 1:numel(y)
    y{k} = model(x(:, :, k));
  end
else
  if isa(x, 'pid') || isa(x, 'pidstd') || isa(x, 'pid2') || isa(x, 'pidstd2')
    x = tf(x);
  end
  if isa(x, 'tf') || isa(x, 'zpk')
    y = numbers(x);
    y.ioDelay = x.ioDelay;
    y.InputDelay = x.InputDelay;
    y.OutputDelay = x.OutputDelay;
  else
    % Of an uncertain or tunable model, ss gives the nominal one.
    x = ss(x);
    inner = x;
    inner.InputDelay = 0;
    inner.OutputDelay = 0;
    [H, times] = getDelayModel(inner);
    y = numbers(H);
    y.Delay = struct('Input', x.InputDelay, 'Output', x.OutputDelay, 'Internal', times);
  end
  y.Ts = x.Ts;
  y.InputName = x.InputName;
  y.OutputName = x.OutputName;
end
end

function y = numbers(x)
if isa(x, 'tf')
  y = struct('coprime_class', 'tf');
  [y.num, y.den] = tfdata(x);
elseif isa(x, 'zpk')
  y = struct('coprime_class', 'zpk');
  [y.z, y.p, y.k] = zpkdata(x);
else
  y = struct('coprime_class', 'ss', 'a', x.a, 'b', x.b, 'c', x.c, 'd', x.d, 'e', x.e);
end
end

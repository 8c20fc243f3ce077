function coprime_without_plots(folder)
% Octave cannot draw without a graphics toolkit, so the functions in this folder take the place of those that draw.
% One such as bode also computes. Its stand-in calls a copy of it, where results are asked for.
for file = dir(fullfile(folder, 'computing', '*.m'))'
  original = file_in_loadpath(file.name);
  if ~isempty(original)
    copy = fopen(fullfile(folder, ['coprime_' file.name]), 'w');
    fputs(copy, fileread(original));
    fclose(copy);
  else
    delete(fullfile(folder, 'computing', file.name));
  end
end
addpath(folder, fullfile(folder, 'computing'));
end

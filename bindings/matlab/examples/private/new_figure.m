function picture = new_figure(width, height)
    % An invisible figure of this size in pixels, so that no display is needed.
    if exist('OCTAVE_VERSION', 'builtin')
        warning('off', 'Octave:gnuplot-graphics');
    end
    picture = figure('Visible', 'off', 'PaperUnits', 'inches', ...
                     'PaperPosition', [0 0 width height] / 72, 'DefaultAxesFontSize', 9);
end

function save_figure(picture, folder, name)
    file = fullfile(folder, [name '.png']);
    device = '-dpng';
    if exist('OCTAVE_VERSION', 'builtin') && strcmp(graphics_toolkit(), 'gnuplot')
        device = '-dpngcairo';
    end
    print(picture, device, '-r72', file);
    close(picture);
    fprintf('  wrote %s\n', file);
end

function rgb = color(k)
    % Three colors that stay apart for color-blind readers: nominal, baseline and robust.
    palette = [0.84 0.37 0; 0.35 0.35 0.35; 0 0.45 0.70];
    rgb = palette(k, :);
end

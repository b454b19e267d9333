function new_panel(rows, cols, place)
    % Like subplot, with margins that leave room for the title and the labels in any toolkit.
    [col, row] = ind2sub([cols rows], place);
    axes('Position', [(col - 0.83) / cols, (rows - row + 0.17) / rows, 0.77 / cols, 0.7 / rows]);
    hold('on');
end
